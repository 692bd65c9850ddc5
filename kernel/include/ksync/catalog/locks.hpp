// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/catalog_entry.hpp>
#include <ksync/detail/family/lock.hpp>
#include <ksync/detail/family/rwlock.hpp>

namespace ksync {
class pi_mutex;
} // namespace ksync

struct ksync::detail::lock_catalog {
    static constexpr void walk(CatalogVisitor auto&& visit)
    {
        // clang-format off
        visit(entry<ticket_lock, kind::lock, central | fifo>("ticket_lock", "ticket lock with proportional backoff", 65535));
        visit(entry<qspinlock, kind::lock, central | fifo>("qspinlock", "MCS queue lock in one word"));
        visit(entry<stealing_qspinlock, kind::lock>("stealing_qspinlock", "qspinlock with bounded stealing, for guests"));
        visit(entry<shuffle_qspinlock, kind::lock, shuffles_queue>("shuffle_qspinlock", "qspinlock that hands off within a NUMA node first"));
        visit(entry<resilient_qspinlock, kind::lock, preemption_off>("resilient_qspinlock", "qspinlock that returns an error on a deadlock or a timeout"));
        visit(entry<combining_lock, kind::lock>("combining_lock", "its holder runs the waiters' critical sections"));
        visit(entry<mutex, kind::lock, central | may_sleep | reserves_for_oldest | survives_fork>("mutex", "spins briefly, then sleeps; bounded bypass"));
        visit(entry<shared_mutex, kind::rwlock, may_sleep>("shared_mutex", "8 bytes; readers scale while writes are rare"));
        visit(entry<compact_shared_mutex, kind::rwlock, may_sleep>("compact_shared_mutex", "shared_mutex by another name"));
        visit(entry<pi_mutex, kind::lock, may_sleep | inherits_priority | survives_fork>("pi_mutex", "its holder inherits its waiters' priority"));
        visit(entry<qrwlock, kind::rwlock, interrupts_read_first>("qrwlock", "readers and writers queue, but not an interrupt's readers"));
        visit(entry<phase_fair_rwlock, kind::rwlock, phase_fair>("phase_fair_rwlock", "a reader waits for at most one writer", phase_fair_rwlock::max_threads));
        // clang-format on
    }
};
