// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "run.hpp"

// Each file of suites/ gives its kinds their workloads, by the entry alone. main_load() names the first, which is also
// the one that is simulated, with `Data` as what a lock protects. add_loads() adds that and the others.
namespace ksync::detail::bench {

template <workload Kind, Object Work>
struct named_load {
    static constexpr workload name = Kind;
    using type = Work;
};

template <workload Kind, Object Work>
constexpr void add(subject& made, named_load<Kind, Work> = {}) noexcept
{
    made.measure_of(Kind) = &measure<Work>;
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

template <Defined T, kind Family, u32 Traits>
constexpr subject subject::of(const entry<T, Family, Traits>& primitive, origin from) noexcept
{
    subject made{primitive, from, peer_group_of(primitive), {}};
    add_loads(made, primitive);
    return made;
}

} // namespace ksync::detail::bench
