// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcu_workloads.hpp"

#include "rcu_backlog.hpp"
#include "rcu_crowd.hpp"
#include "rcu_flood.hpp"
#include "rcu_late_stores.hpp"
#include "rcu_mishaps.hpp"
#include "rcu_promises.hpp"
#include "rcu_stress.hpp"
#include "rcu_warnings.hpp"

#ifndef KSYNC_PLATFORM_KERNEL
#include "rcu_fork.hpp"
#endif

namespace ksync::detail::torture {

outcome run_rcu_stress(const plan& what, const rcu_type& type) noexcept { return run_workload<rcu_stress>(what, type); }

outcome run_rcu_promises(const plan& what, const rcu_type& type) noexcept
{
    return run_workload<rcu_promises>(what, type);
}

outcome run_rcu_late_stores(const plan& what, const rcu_type& type) noexcept
{
    return run_workload<rcu_late_stores>(what, type);
}

outcome run_rcu_backlog(const plan& what, const rcu_type& type) noexcept
{
    return run_workload<rcu_backlog>(what, type);
}

outcome run_rcu_mishaps(const plan& what, const rcu_type& type) noexcept
{
    return run_workload<rcu_mishaps>(what, type);
}

outcome run_rcu_crowd(const plan& what, const rcu_type& type) noexcept { return run_workload<rcu_crowd>(what, type); }

outcome run_rcu_flood(const plan& what, const rcu_type& type) noexcept { return run_workload<rcu_flood>(what, type); }

outcome run_rcu_stall(const plan& what, const rcu_type& type) noexcept { return run_workload<rcu_stall>(what, type); }

outcome run_rcu_double_call(const plan& what, const rcu_type& type) noexcept
{
    return run_workload<rcu_double_call>(what, type);
}

#ifndef KSYNC_PLATFORM_KERNEL
outcome run_rcu_fork(const plan& what, const rcu_type& type) noexcept
{
    const char* const excuse = why_not_to_fork();
    return excuse ? outcome{verdict::skip, excuse} : run_workload<rcu_fork>(what, type);
}
#endif

} // namespace ksync::detail::torture
