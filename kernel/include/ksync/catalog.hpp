// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/catalog/blocking.hpp>
#include <ksync/catalog/classics.hpp>
#include <ksync/catalog/locks.hpp>
#include <ksync/catalog/read_mostly.hpp>
#include <ksync/catalog/structures.hpp>
#include <ksync/ksync.hpp>

namespace ksync::detail {

/// Every primitive has a line in one of these. The harnesses know of no other list.
struct whole_catalog {
    static constexpr void walk(CatalogVisitor auto&& visit)
    {
        lock_catalog::walk(visit);
        read_mostly_catalog::walk(visit);
        blocking_catalog::walk(visit);
        structure_catalog::walk(visit);
        classic_catalog::walk(visit);
    }
};

constexpr void walk_catalog(CatalogVisitor auto&& visit) { whole_catalog::walk(visit); }

template <Object T>
consteval bool is_built() noexcept
{
    return is_built_from<whole_catalog, T>();
}

} // namespace ksync::detail
