// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/torture/c_rcu.hpp>
#include <tools/torture/c_sequences.hpp>
#include <tools/torture/child.hpp>
#include <tools/torture/fence_litmus.hpp>
#include <tools/torture/platform_promises.hpp>
#include <tools/torture/rcu_workloads.hpp>
#include <tools/torture/run.hpp>
#include <tools/torture/seq_promises.hpp>
#include <tools/torture/seq_stress.hpp>
#include <tools/torture/standard_rcu.hpp>

namespace ksync::detail::torture {

template <Object T, kind Family, u32 Traits>
constexpr void add_subtests(subject& made, const entry<T, Family, Traits>&) noexcept requires(Family == kind::seq)
{
    made.add({&subtest_kinds::stress, stress_sequence<T>, 6, 0});
    made.add({&subtest_kinds::duel, stress_sequence<T>, 3, 2});
    if constexpr ((Traits & central) != 0)
        made.add({&subtest_kinds::cpp_interface, &run_workload<repeated_check<check_sequence<T>>>, 1, 1});
    if constexpr (requires { typename c_interface<T>::type; }) {
        made.add({&subtest_kinds::c_interface, stress_sequence<typename c_interface<T>::type>, 3, 0});
        made.add({&subtest_kinds::c_promises, &run_workload<repeated_check<check_c_copies>>, 1, 1});
    }
    add_idiom_subtest<T>(made);
}

/// The subtests whose readers wait inside their critical sections.
template <Object T, u32 Traits>
constexpr void add_rcu_scripts(subject& made) noexcept
{
    made.add({&subtest_kinds::promises, on_rcu<run_rcu_promises, T>, 4, rcu_script_threads});
    if constexpr (requires { typename c_interface<T>::type; })
        made.add({&subtest_kinds::c_promises, on_rcu<run_rcu_promises, typename c_interface<T>::type>, 1,
                  rcu_script_threads});
    made.add({&subtest_kinds::late_stores, on_rcu<run_rcu_late_stores, T>, 1, rcu_script_threads});
    if constexpr (HasBins<T> && (Traits & central) != 0) {
        made.add({&subtest_kinds::backlog, on_rcu<run_rcu_backlog, T>, 2, rcu_script_threads});
        made.add({&subtest_kinds::mishaps, on_rcu<run_rcu_mishaps, T>, 1, rcu_script_threads});
    }
    if constexpr ((Traits & central) != 0)
        made.add({&subtest_kinds::crowd, on_rcu<run_rcu_crowd, T>, 1, rcu_crowd_threads});
    if constexpr (tortures_fork && (Traits & survives_fork) != 0) {
        made.add({&subtest_kinds::fork, on_rcu<run_rcu_fork, T>, 1, rcu_script_threads});
        made.add({&subtest_kinds::process, on_rcu<run_rcu_process, T>, 4, 1});
    }
}

template <Object T, kind Family, u32 Traits>
constexpr void add_subtests(subject& made, const entry<T, Family, Traits>&) noexcept requires(Family == kind::rcu)
{
    constexpr auto stress = on_rcu<run_rcu_stress, T>;
    made.add({&subtest_kinds::stress, stress, 6, 0});
    made.add({&subtest_kinds::duel, stress, 3, 2});
    // Linux's plain RCU lets a reader be preempted, but not wait.
    if constexpr ((Traits & preemption_off) == 0) {
        if (made.from != origin::peer || !in_kernel || made.has(may_sleep))
            add_rcu_scripts<T, Traits>(made);
    }
    if constexpr ((Traits & central) != 0)
        made.add({&subtest_kinds::churn, stress, 2, 0});
    if constexpr (HasBins<T> && (Traits & central) != 0)
        made.add(platform_subtest);
    if constexpr (in_kernel && (Traits & central) != 0)
        made.add({&subtest_kinds::hotplug, stress, 2, 0});
    if constexpr (requires { typename c_interface<T>::type; })
        made.add({&subtest_kinds::c_interface, on_rcu<run_rcu_stress, typename c_interface<T>::type>, 3, 0});
#if KSYNC_CONFIG_RCU_MEMB
    if constexpr (std::same_as<T, rcu_memb>)
        made.add({&subtest_kinds::cpp_interface, on_rcu<run_rcu_stress, standard_rcu>, 1, 0});
#endif
    add_idiom_subtest<T>(made);
    made.add({&subtest_kinds::fwd_progress, on_rcu<run_rcu_flood, T>, 1, rcu_flood_threads});
    if constexpr ((Traits & light_readers) != 0)
        made.add({&subtest_kinds::heavy_fence, &run_workload<fence_litmus<litmus::heavy>>, 2, 2});
    if constexpr (ChecksItsUse<T>) {
        // liburcu waits for its readers itself, and never warns.
        if constexpr ((Traits & user_only) == 0)
            made.add({&subtest_kinds::stall_cpu, on_rcu<run_rcu_stall, T>, 1, 2});
        made.add({&subtest_kinds::object_debug, on_rcu<run_rcu_double_call, T>, 1, 1});
    }
}

} // namespace ksync::detail::torture
