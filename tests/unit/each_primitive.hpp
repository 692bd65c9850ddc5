// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <criterion/criterion.h>
#include <ksync/catalog.hpp>

/// Calls `test<T>(name)` for each primitive of that kind that a program has without further libraries,
/// if `test` takes its type, and it has none of the traits `unless`.
template <ksync::detail::kind Wanted, std::move_constructible F>
void for_each_primitive(F test, ksync::detail::trait unless = {})
{
    using namespace ksync::detail;
    [[maybe_unused]] bool has_run = false;
    walk_catalog([&]<Object T, kind Family, u32 Traits>(const entry<T, Family, Traits>& primitive) {
        if constexpr (Family == Wanted && Defined<T> && is_built<T>()) {
            if constexpr (requires { test.template operator()<T>(""); }) {
                if (!primitive.has(unless)) {
                    test.template operator()<T>(primitive.name);
                    has_run = true;
                }
            }
        }
    });
#ifndef KSYNC_ONLY
    cr_expect(has_run, "the test takes no primitive");
#endif
}
