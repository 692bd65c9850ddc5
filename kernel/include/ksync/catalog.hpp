// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/catalog_entry.hpp>
#include <ksync/ksync.hpp>

namespace ksync {

class pi_mutex;
class rcu_sched;
class rcu_liburcu;

namespace detail {

/// Every primitive, a line each. The harnesses know of no other list.
template <CatalogVisitor Visitor>
// NOLINTNEXTLINE(readability-function-size): it is a table
constexpr void walk_catalog(Visitor&& visit)
{
    // clang-format off
    visit(entry<ticket_lock, kind::lock, fifo>("ticket_lock", "ticket lock with proportional backoff", 65535));
    visit(entry<qspinlock, kind::lock, fifo>("qspinlock", "MCS queue lock in one word"));
    visit(entry<stealing_qspinlock, kind::lock>("stealing_qspinlock", "qspinlock with bounded stealing, for guests"));
    visit(entry<shuffle_qspinlock, kind::lock>("shuffle_qspinlock", "qspinlock that hands off within a NUMA node first"));
    visit(entry<resilient_qspinlock, kind::lock, preemption_off>("resilient_qspinlock", "qspinlock that returns an error on a deadlock or a timeout"));
    visit(entry<combining_lock, kind::lock>("combining_lock", "its holder runs the waiters' critical sections"));
    visit(entry<mutex, kind::lock, may_sleep>("mutex", "spins briefly, then sleeps; bounded bypass"));
    visit(entry<shared_mutex, kind::rwlock, may_sleep>("shared_mutex", "readers write no shared line"));
    visit(entry<compact_shared_mutex, kind::rwlock, may_sleep>("compact_shared_mutex", "8 bytes; readers scale while writes are rare"));
    visit(entry<pi_mutex, kind::lock, may_sleep | inherits_priority>("pi_mutex", "its holder inherits its waiters' priority"));
    visit(entry<qrwlock, kind::rwlock, interrupts_read_first>("qrwlock", "readers and writers queue, but not an interrupt's readers"));
    visit(entry<phase_fair_rwlock, kind::rwlock, phase_fair>("phase_fair_rwlock", "a reader waits for at most one writer", phase_fair_rwlock::max_threads));
    visit(entry<barrier, kind::barrier, may_sleep>("barrier", "spins, yields or sleeps as the load demands"));
    visit(entry<seqcount, kind::seq>("seqcount", "bare sequence counter"));
    visit(entry<of_payload<seqlock>, kind::seq>("seqlock", "typed value with a writer lock and upgrade"));
    visit(entry<of_payload<seqlatch>, kind::seq, reads_anywhere>("seqlatch", "two copies, so that readers never wait"));
    visit(entry<rcu_memb, kind::rcu, reads_anywhere>("rcu_memb", "preemptible RCU with fence-free readers"));
    visit(entry<rcu_qsbr, kind::rcu>("rcu_qsbr", "RCU whose readers announce quiescent states"));
    visit(entry<srcu, kind::rcu, reads_anywhere | may_sleep>("srcu", "sleepable RCU with independent domains"));
    visit(entry<rcu_sched, kind::rcu, reads_anywhere | preemption_off | kernel_only>("rcu_sched", "RCU whose readers turn preemption off"));
    visit(entry<rcu_liburcu, kind::rcu, user_only>("rcu_liburcu", "ksync's interface over liburcu's memb flavour"));

    visit(entry<event, kind::event, may_sleep>("event", "a flag to wait for"));
    visit(entry<semaphore, kind::semaphore, may_sleep>("semaphore", "counts permits"));
    visit(entry<condition_variable, kind::condition, may_sleep>("condition_variable", "waits under any lock"));
    visit(entry<monitor<u64>, kind::monitor, may_sleep>("monitor", "data, its lock, and waits for conditions"));
    visit(entry<bounded_buffer<u64, 1>, kind::buffer, may_sleep | fifo>("bounded_buffer", "waits while it is full or empty"));
    visit(entry<phaser, kind::barrier, may_sleep>("phaser", "a barrier whose parties join and leave", phaser::max()));
    visit(entry<hazard_pointer, kind::hazard, lock_free>("hazard_pointer", "reclamation that a stalled reader cannot hold up"));
    visit(entry<treiber_stack<u64>, kind::stack, lock_free>("treiber_stack", "lock-free, with a counted pointer"));
    visit(entry<ms_queue<u64>, kind::queue, lock_free | fifo>("ms_queue", "lock-free, with counted pointers"));
    visit(entry<spsc_queue<u64, 1>, kind::queue, lock_free | fifo | one_to_one>("spsc_queue", "a wait-free ring for one producer and one consumer"));
    visit(entry<mpmc_queue<u64, 1>, kind::queue, fifo | masks_interrupts>("mpmc_queue", "a ring for any number of producers and consumers"));
    visit(entry<rcu_list<u64>, kind::list>("rcu_list", "a list whose readers never wait"));
    visit(entry<rcu_tree<u64, u64>, kind::tree>("rcu_tree", "an AVL tree that rotates by copy"));
    visit(entry<rcu_hash_map<u64, u64>, kind::map>("rcu_hash_map", "a hash map that resizes under its readers"));
    visit(entry<stm, kind::stm, may_sleep>("stm", "word-based transactions, with retry"));

    visit(entry<peterson_lock, kind::lock, classic>("peterson_lock", "two threads; loads and stores only", peterson_lock::max_threads));
    visit(entry<filter_lock, kind::lock, classic>("filter_lock", "Peterson's levels; loads and stores only", filter_lock::max_threads));
    visit(entry<tournament_lock, kind::lock, classic | lingers>("tournament_lock", "a tree of Peterson locks", tournament_lock::max_threads));
    visit(entry<bakery_lock, kind::lock, classic | fifo>("bakery_lock", "Lamport's bakery; loads and stores only", bakery_lock::max_threads));
    visit(entry<bounded_bakery_lock, kind::lock, classic | fifo>("bounded_bakery_lock", "the bakery on bounded timestamps", bounded_bakery_lock::max_threads));
    visit(entry<lamport_fast_lock, kind::lock, classic | lingers>("lamport_fast_lock", "seven loads and stores when uncontended", lamport_fast_lock::max_threads));
    visit(entry<one_bit_lock, kind::lock, classic>("one_bit_lock", "one bit a thread; loads and stores only", one_bit_lock::max_threads));
    visit(entry<tas_lock, kind::lock, classic>("tas_lock", "test-and-set"));
    visit(entry<ttas_lock, kind::lock, classic>("ttas_lock", "test-and-test-and-set"));
    visit(entry<backoff_lock, kind::lock, classic>("backoff_lock", "test-and-set with exponential backoff"));
    visit(entry<plain_ticket_lock, kind::lock, classic | fifo>("plain_ticket_lock", "ticket lock without backoff", 65535));
    visit(entry<anderson_lock, kind::lock, classic | fifo>("anderson_lock", "array queue, by fetch-and-add"));
    visit(entry<graunke_thakkar_lock, kind::lock, classic | fifo>("graunke_thakkar_lock", "array queue, by exchange", graunke_thakkar_lock::max_threads));
    visit(entry<mcs_lock, kind::lock, classic | fifo>("mcs_lock", "list queue with local spinning"));
    visit(entry<mcs_swap_lock, kind::lock, classic>("mcs_swap_lock", "MCS without compare-and-exchange"));
    visit(entry<k42_lock, kind::lock, classic | fifo>("k42_lock", "MCS with no node in its interface"));
    visit(entry<clh_lock, kind::lock, classic | fifo>("clh_lock", "list queue whose waiters watch the node ahead", clh_lock::max_threads));
    visit(entry<recursive_lock<>, kind::lock, classic | reentrant | threads_only>("recursive_lock", "its holder may lock it again"));
    visit(entry<rh_lock, kind::lock, classic>("rh_lock", "a test-and-set word for each of two NUMA nodes"));
    visit(entry<hbo_lock, kind::lock, classic>("hbo_lock", "backs off further from another NUMA node"));
    visit(entry<cohort_lock, kind::lock, classic | lingers>("cohort_lock", "hands off within a NUMA node first", 65535));
    visit(entry<biased_lock, kind::lock, classic | lingers | may_sleep>("biased_lock", "free of fences for one thread"));
    visit(entry<once, kind::once, classic | may_sleep>("once", "double-checked initialization"));
    visit(entry<future<u64>, kind::future, classic | may_sleep>("future", "a value that a promise will provide"));
    visit(entry<atomic_register<u64>, kind::atomic_register, classic>("atomic_register", "built from safe registers; wait-free", atomic_register<u64>::max_threads));
    visit(entry<reader_pref_rwlock, kind::rwlock, classic>("reader_pref_rwlock", "one word; readers go first"));
    visit(entry<writer_pref_rwlock, kind::rwlock, classic>("writer_pref_rwlock", "one word; writers go first"));
    visit(entry<fair_rwlock, kind::rwlock, classic | fifo>("fair_rwlock", "tickets for readers and writers"));
    visit(entry<queued_rwlock, kind::rwlock, classic | fifo>("queued_rwlock", "MCS for readers and writers"));
    visit(entry<central_barrier, kind::barrier, classic>("central_barrier", "one counter, and sense reversal", central_barrier::max_threads));
    visit(entry<combining_barrier, kind::barrier, classic>("combining_barrier", "a tree of counters", combining_barrier::max_threads));
    visit(entry<tree_barrier, kind::barrier, classic>("tree_barrier", "static trees for arrival and departure", tree_barrier::max_threads));
    visit(entry<arrival_tree_barrier, kind::barrier, classic>("arrival_tree_barrier", "a static tree, and one flag for departure", arrival_tree_barrier::max_threads));
    visit(entry<tournament_barrier, kind::barrier, classic>("tournament_barrier", "pairs meet, and fixed winners go on", tournament_barrier::max_threads));
    visit(entry<butterfly_barrier, kind::barrier, classic>("butterfly_barrier", "each meets another in every round", butterfly_barrier::max_threads));
    visit(entry<dissemination_barrier, kind::barrier, classic>("dissemination_barrier", "each signals another in every round", dissemination_barrier::max_threads));
    visit(entry<adaptive_barrier, kind::barrier, classic>("adaptive_barrier", "a combining tree that shortens for latecomers", adaptive_barrier::max_threads));
    // clang-format on
}

/// A build for `make check` defines KSYNC_ONLY as a list of names, and compiles harnesses for no others.
template <Object T>
consteval bool is_built() noexcept
{
#ifdef KSYNC_ONLY
    bool is_named = false;
    walk_catalog([&]<Object Listed, kind Family, u32 Traits>(const entry<Listed, Family, Traits>& primitive) {
        for (const char* name : {KSYNC_ONLY})
            is_named = is_named || (std::same_as<Listed, T> && same_text(name, primitive.name));
    });
    return is_named;
#else
    return true;
#endif
}

} // namespace detail
} // namespace ksync
