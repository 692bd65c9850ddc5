// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/bench/hash_loads.hpp>
#include <tools/bench/suite.hpp>
#include <tools/bench/wakeup_loads.hpp>

namespace ksync::detail::bench {

template <Object Data = two_lines, Object T, kind Family, u32 Traits>
constexpr auto main_load(const entry<T, Family, Traits>&) noexcept requires(is_lock(Family))
{
    if constexpr (Family == kind::lock)
        return named_load<workload::lock, lock_load<T, Traits, true, Data>>{};
    else
        return named_load<workload::read_write, lock_load<T, Traits, false, Data>>{};
}

template <Object T, kind Family, u32 Traits>
constexpr void add_loads(subject& made, const entry<T, Family, Traits>& primitive) noexcept requires(is_lock(Family))
{
    add(made, main_load(primitive));
    add<workload::hash_table, locked_table_load<T, Traits>>(made);
    if constexpr (Family == kind::lock && (Traits & may_sleep) != 0 && BasicLockable<T>)
        add<workload::handoff, paired_load<lock_handoff<T>>>(made);
}

} // namespace ksync::detail::bench
