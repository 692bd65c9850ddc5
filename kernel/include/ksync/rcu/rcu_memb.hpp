// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/basic_rcu.hpp>

// The design is in these headers. A module has no storage for each task, and so needs its own.
#ifdef KSYNC_PLATFORM_KERNEL
#include <ksync/rcu/detail/task_detector.hpp>
#else
#include <ksync/rcu/detail/thread_detector.hpp>
#endif

namespace ksync {
namespace detail {

#ifdef KSYNC_PLATFORM_KERNEL
/// C++ would need four calls to reach the task, the CPU and preemption. So it makes one, to the same lines in C.
struct memb_detector : task_detector {
    static no_token read_lock() noexcept
    {
        ksync_kernel_rcu_read_lock();
        return {};
    }

    static void read_unlock(no_token) noexcept { ksync_kernel_rcu_read_unlock(); }
};
#else
using memb_detector = thread_detector;
#endif

} // namespace detail

/// Preemptible RCU whose readers use no fence and no atomic read-modify-write; the writer pays
/// with an IPI or membarrier. In a program, a thread that seldom reads fences instead, and so costs writers nothing.
///
/// Threads need not register, and interrupts and signal handlers may read. All rcu_memb objects
/// watch the same readers; for independent domains use srcu. Limit: in the kernel, 65,535 nested read-side
/// critical sections.
///
/// Source: Desnoyers, McKenney, Stern, Dagenais and Walpole, "User-Level Implementations of Read-Copy Update",
///           IEEE TPDS 23(2), 2012.
class rcu_memb : public detail::basic_rcu<detail::memb_detector> {};

} // namespace ksync
