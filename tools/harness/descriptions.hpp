// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/catalog.hpp>
#include <tools/harness/gather.hpp>

// One unit of each program or module includes this.

// NOLINTNEXTLINE(misc-definitions-in-headers)
std::span<const ksync::detail::description> ksync::detail::descriptions() noexcept
{
    static constexpr struct table {
        constexpr table() noexcept
        {
            description* next = items;
            walk_catalog([&](const description& each) { *next++ = each; });
        }

        description items[entries_in<whole_catalog>()]{};
    } all;
    return all.items;
}
