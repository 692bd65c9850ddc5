// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/catalog_entry.hpp>
#include <ksync/ksync.hpp>

namespace ksync {

class rcu_sched;
class rcu_liburcu;

namespace detail {

/// Every primitive, a line each. The harnesses know of no other list.
template <CatalogVisitor Visitor>
constexpr void walk_catalog(Visitor&& visit)
{
    // clang-format off
    visit(entry<ticket_lock, kind::lock, fifo>("ticket_lock", "ticket lock with proportional backoff", 65535));
    visit(entry<qspinlock, kind::lock, fifo>("qspinlock", "MCS queue lock in one word"));
    visit(entry<stealing_qspinlock, kind::lock>("stealing_qspinlock", "qspinlock with bounded stealing, for guests"));
    visit(entry<mutex, kind::lock, may_sleep>("mutex", "spins briefly, then sleeps; bounded bypass"));
    visit(entry<shared_mutex, kind::rwlock, may_sleep>("shared_mutex", "readers write no shared line"));
    visit(entry<barrier, kind::barrier, may_sleep>("barrier", "spins, yields or sleeps as the load demands"));
    visit(entry<seqcount, kind::seq>("seqcount", "bare sequence counter"));
    visit(entry<of_payload<seqlock>, kind::seq>("seqlock", "typed value with a writer lock and upgrade"));
    visit(entry<of_payload<seqlatch>, kind::seq, reads_anywhere>("seqlatch", "two copies, so that readers never wait"));
    visit(entry<rcu_memb, kind::rcu, reads_anywhere>("rcu_memb", "preemptible RCU with fence-free readers"));
    visit(entry<rcu_qsbr, kind::rcu>("rcu_qsbr", "RCU whose readers announce quiescent states"));
    visit(entry<srcu, kind::rcu, reads_anywhere | may_sleep>("srcu", "sleepable RCU with independent domains"));
    visit(entry<rcu_sched, kind::rcu, reads_anywhere | preemption_off | kernel_only>("rcu_sched", "RCU whose readers turn preemption off"));
    visit(entry<rcu_liburcu, kind::rcu, user_only>("rcu_liburcu", "ksync's interface over liburcu's memb flavour"));
    // clang-format on
}

} // namespace detail
} // namespace ksync
