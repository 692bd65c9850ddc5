// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/catalog_entry.hpp>
#include <ksync/detail/family/barrier.hpp>
#include <ksync/detail/family/blocking.hpp>

struct ksync::detail::blocking_catalog {
    static constexpr void walk(CatalogVisitor auto&& visit)
    {
        // clang-format off
        visit(entry<barrier, kind::barrier, may_sleep>("barrier", "spins, yields or sleeps as the load demands"));
        visit(entry<event, kind::event, may_sleep>("event", "a flag to wait for"));
        visit(entry<semaphore, kind::semaphore, may_sleep>("semaphore", "counts permits"));
        visit(entry<condition_variable, kind::condition, may_sleep>("condition_variable", "waits under any lock"));
        visit(entry<monitor<u64>, kind::monitor, may_sleep>("monitor", "data, its lock, and waits for conditions"));
        visit(entry<bounded_buffer<u64, 1>, kind::buffer, may_sleep | fifo>("bounded_buffer", "waits while it is full or empty"));
        visit(entry<phaser, kind::barrier, may_sleep>("phaser", "a barrier whose parties join and leave", phaser::max()));
        // clang-format on
    }
};
