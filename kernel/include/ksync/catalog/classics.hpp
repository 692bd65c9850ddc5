// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/catalog_entry.hpp>
#include <ksync/detail/family/classic.hpp>

struct ksync::detail::classic_catalog {
    static constexpr void walk(CatalogVisitor auto&& visit)
    {
        // clang-format off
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
};
