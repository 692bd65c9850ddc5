// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "barrier_load.hpp"
#include "hazard_load.hpp"
#include "lookup_load.hpp"
#include "once_load.hpp"
#include "rcu_loads.hpp"
#include "register_load.hpp"
#include "seq_load.hpp"
#include "transaction_load.hpp"

#include <tools/harness/barrier_from.hpp>
#include <tools/harness/counted_value.hpp>

// Each kind's first workload, which is also the one that is simulated, and its peer groups.
namespace ksync::detail::bench {

template <workload Kind, Object Work>
struct named_load {
    static constexpr workload name = Kind;
    using type = Work;
};

inline constexpr std::size_t ring_capacity = 1024;

template <Object Listed>
using ring_of = typename rebound<Listed, u64, ring_capacity>::type;

/// `Data` is what a lock protects.
template <Object T, kind Family, u32 Traits, Object Data = two_lines>
constexpr auto main_load() noexcept
{
    if constexpr (Family == kind::lock)
        return named_load<workload::lock, lock_load<T, Traits, true, Data>>{};
    else if constexpr (Family == kind::rwlock)
        return named_load<workload::read_write, lock_load<T, Traits, false, Data>>{};
    else if constexpr (Family == kind::seq)
        return named_load<workload::seq_read, seq_load<typename sequenced<T, four_words>::type, Traits>>{};
    else if constexpr (Family == kind::rcu)
        return named_load<workload::rcu_read, rcu_load<T, workload::rcu_read>>{};
    else if constexpr (Family == kind::once)
        return named_load<workload::once, once_load<T>>{};
    else if constexpr (Family == kind::barrier)
        return named_load<workload::barrier, barrier_load<T>>{};
    else if constexpr ((Traits & one_to_one) != 0)
        return named_load<workload::stream, stream_load<ring_of<T>>>{};
    else if constexpr (holds_items(Family))
        return named_load<workload::push_pop, push_pop_load<ring_of<T>>>{};
    else if constexpr (holds_keys(Family))
        return named_load<workload::lookup, lookup_load<map_of<T, Family, u64>, Family>>{};
    else if constexpr (Family == kind::hazard)
        return named_load<workload::hazard,
                          hazard_load<std::conditional_t<std::same_as<T, hazard_pointer>, own_hazards, T>>>{};
    else if constexpr (Family == kind::stm)
        return named_load<workload::transaction, transaction_load<T>>{};
    else if constexpr (Family == kind::atomic_register)
        return named_load<workload::seq_read, register_load<register_of<T, four_words>>>{};
    else
        return named_load<workload::lock, lock_load<lock_from<T, Family>, Traits, true, Data>>{};
}

template <Object T, kind Family, u32 Traits>
constexpr const char* peer_group_of(const entry<T, Family, Traits>& primitive) noexcept
{
    if (primitive.has(inherits_priority))
        return "pi_mutex";
    if (Family == kind::lock)
        return primitive.has(may_sleep) ? "mutex" : "spinlock";
    if (Family == kind::rcu)
        return AnnouncesQuiescence<T> ? "qsbr" : primitive.has(may_sleep) ? "srcu" : "rcu";
    if (primitive.has(one_to_one))
        return "ring";
    return Family == kind::seq ? "seqlock" : name_of(Family);
}

} // namespace ksync::detail::bench
