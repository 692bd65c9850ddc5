// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "any_rcu.hpp"
#include "subtest_run.hpp"

// The workloads that every RCU variant can get.

namespace ksync::detail::torture {

outcome run_rcu_stress(const plan& what, const rcu_type& type) noexcept;
outcome run_rcu_promises(const plan& what, const rcu_type& type) noexcept;
outcome run_rcu_late_stores(const plan& what, const rcu_type& type) noexcept;
outcome run_rcu_backlog(const plan& what, const rcu_type& type) noexcept;
outcome run_rcu_mishaps(const plan& what, const rcu_type& type) noexcept;
outcome run_rcu_process(const plan& what, const rcu_type& type) noexcept;
outcome run_rcu_crowd(const plan& what, const rcu_type& type) noexcept;
outcome run_rcu_fork(const plan& what, const rcu_type& type) noexcept;
outcome run_rcu_flood(const plan& what, const rcu_type& type) noexcept;
outcome run_rcu_stall(const plan& what, const rcu_type& type) noexcept;
outcome run_rcu_double_call(const plan& what, const rcu_type& type) noexcept;

/// The subtest `process` runs the program again for each scene. Before main(), this plays the scene and ends the
/// process, if it is such a run and `name` is its primitive.
void play_scene_if_asked(const char* name, const rcu_type& type) noexcept;

/// The director, two readers and two updaters.
inline constexpr u32 rcu_script_threads = 5;
/// More readers than a CPU has slots, or in a program than one word has thread numbers.
inline constexpr u32 rcu_crowd_threads = 2 + (in_kernel ? 33 : 66);
inline constexpr u32 rcu_flood_threads = 3;

inline void describe_domain(const rcu_type& type, any_rcu& domain, text& line) noexcept
{
    line << "the domain: ";
    if (type.counts)
        line << domain.grace_periods_completed() << " grace periods have ended, " << domain.backlog()
             << " callbacks wait; ";
}

template <auto Run, CallbackRcu Domain>
inline constexpr subtest_function on_rcu = &run_on_type<Run, rcu_type_of<Domain>>;

} // namespace ksync::detail::torture
