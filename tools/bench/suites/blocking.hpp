// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/bench/barrier_load.hpp>
#include <tools/bench/lock_loads.hpp>
#include <tools/bench/once_load.hpp>
#include <tools/bench/producer_consumer_load.hpp>
#include <tools/bench/suite.hpp>
#include <tools/bench/wakeup_loads.hpp>

namespace ksync::detail::bench {

template <kind Family>
inline constexpr bool is_blocking_kind = Family == kind::once || Family == kind::barrier ||
                                         (blocks(Family) && Family != kind::stm);

template <Object Data = two_lines, Object T, kind Family, u32 Traits>
constexpr auto main_load(const entry<T, Family, Traits>&) noexcept requires(is_blocking_kind<Family>)
{
    if constexpr (Family == kind::once)
        return named_load<workload::once, once_load<T>>{};
    else if constexpr (Family == kind::barrier)
        return named_load<workload::barrier, barrier_load<T>>{};
    else if constexpr (Family == kind::buffer)
        return named_load<workload::push_pop, push_pop_load<ring_of<T>>>{};
    else
        return named_load<workload::lock, lock_load<lock_from<T, Family>, Traits, true, Data>>{};
}

template <Object T, kind Family, u32 Traits>
constexpr void add_loads(subject& made, const entry<T, Family, Traits>& primitive) noexcept
    requires(is_blocking_kind<Family>)
{
    add(made, main_load(primitive));
    if constexpr (Family == kind::buffer)
        add<workload::producer_consumer, blocking_delivery_load<ring_of<T>>>(made);
    else if constexpr (blocks(Family))
        add<workload::barrier, barrier_load<barrier_from<T, Family>>>(made);
    if constexpr (blocks(Family))
        add<workload::request_reply, paired_load<request_and_reply<T, Family>>>(made);
    if constexpr (Family == kind::condition) {
        add<workload::timeout, timeout_load<T>>(made);
        if constexpr (Stoppable<T>)
            add<workload::stop, stop_load<T>>(made);
    }
}

} // namespace ksync::detail::bench
