// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/catalog_entry.hpp>
#include <ksync/detail/family/lockfree.hpp>
#include <ksync/detail/family/rcu.hpp>
#include <ksync/detail/family/stm.hpp>

struct ksync::detail::structure_catalog {
    static constexpr void walk(CatalogVisitor auto&& visit)
    {
        // clang-format off
        visit(entry<hazard_pointer, kind::hazard, lock_free>("hazard_pointer", "reclamation that a stalled reader cannot hold up"));
        visit(entry<treiber_stack<u64>, kind::stack, lock_free>("treiber_stack", "lock-free, with a counted pointer"));
        visit(entry<ms_queue<u64>, kind::queue, lock_free | fifo>("ms_queue", "lock-free, with counted pointers"));
        visit(entry<spsc_queue<u64, 1>, kind::queue, lock_free | fifo | one_to_one>("spsc_queue", "a wait-free ring for one producer and one consumer"));
        visit(entry<mpmc_queue<u64, 1>, kind::queue, fifo | masks_interrupts>("mpmc_queue", "a ring for any number of producers and consumers"));
        visit(entry<rcu_list<u64>, kind::list>("rcu_list", "a list whose readers never wait"));
        visit(entry<rcu_tree<u64, u64>, kind::tree>("rcu_tree", "an AVL tree that rotates by copy"));
        visit(entry<rcu_hash_map<u64, u64>, kind::map>("rcu_hash_map", "a hash map that resizes under its readers"));
        visit(entry<stm, kind::stm, may_sleep>("stm", "word-based transactions, with retry"));
        // clang-format on
    }
};
