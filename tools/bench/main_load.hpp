// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "barrier_load.hpp"
#include "once_load.hpp"
#include "rcu_loads.hpp"
#include "seq_load.hpp"

#include <tests/harness/counted_value.hpp>

// Each kind's first workload, which is also the one that is simulated, and who may be compared with whom.
namespace ksync::detail::bench {

template <workload Kind, Object Work>
struct named_load {
    static constexpr workload name = Kind;
    using type = Work;
};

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
    else
        return named_load<workload::barrier, barrier_load<T>>{};
}

template <Object T, kind Family, u32 Traits>
constexpr const char* league_of(const entry<T, Family, Traits>& primitive) noexcept
{
    if (Family == kind::lock)
        return primitive.has(may_sleep) ? "mutex" : "spinlock";
    if (Family == kind::rcu)
        return AnnouncesQuiescence<T> ? "qsbr" : primitive.has(may_sleep) ? "srcu" : "rcu";
    return Family == kind::seq ? "seqlock" : name_of(Family);
}

} // namespace ksync::detail::bench
