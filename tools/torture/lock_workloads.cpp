// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "lock_workloads.hpp"

#include "fifo_order.hpp"
#include "lock_corners.hpp"
#include "lock_promises.hpp"
#include "lock_stress.hpp"
#include "pair.hpp"

namespace ksync::detail::torture {

outcome run_lock_stress(const plan& what, const lock_type& type) noexcept
{
    return run_workload<lock_stress>(what, type);
}

outcome run_relay(const plan& what, const lock_type& type) noexcept
{
    return run_workload<pair_stress>(what, type, pairing::relay);
}

outcome run_duel(const plan& what, const lock_type& type) noexcept
{
    return run_workload<pair_stress>(what, type, pairing::duel);
}

outcome run_fifo(const plan& what, const lock_type& type) noexcept
{
    return run_workload<fifo_order>(what, type, last_waiter::writes);
}

outcome run_phases(const plan& what, const lock_type& type) noexcept
{
    return run_workload<fifo_order>(what, type, last_waiter::reads);
}

outcome run_lock_promises(const plan& what, const lock_type& type) noexcept
{
    return run_workload<lock_promises>(what, type);
}

outcome run_lock_late_stores(const plan& what, const lock_type& type) noexcept
{
    return run_workload<lock_late_stores>(what, type);
}

outcome run_lock_crowd(const plan& what, const lock_type& type) noexcept
{
    return run_workload<lock_crowd>(what, type);
}

#ifndef KSYNC_PLATFORM_KERNEL
outcome run_lock_fork(const plan& what, const lock_type& type) noexcept
{
    const char* const excuse = why_not_to_fork();
    return excuse ? outcome{verdict::skip, excuse} : run_workload<lock_fork>(what, type);
}
#endif

} // namespace ksync::detail::torture
