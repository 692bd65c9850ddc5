// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "settings.hpp"

namespace ksync::detail::bench {

/// The cases that the settings ask for.
class sweep {
public:
    explicit sweep(const settings& options) noexcept : options_(options), threads_(options.threads)
    {
        if (threads_.count == 0) {
            for (const u32 count : {1U, 2U, ksync_host_cpu_count(), 4 * ksync_host_cpu_count()})
                threads_.add(count);
        }
    }

    template <std::invocable<const bench_case&> F>
    void for_each(F visit) const noexcept
    {
        for (const u32 sleepers : options_.sleepers.count != 0 ? options_.sleepers : just({0})) {
            for (const u32 busy : options_.busy.count != 0 ? options_.busy : just({0})) {
                for (u8 index = 0; index < workload_count; ++index) {
                    if (options_.wants(workload{index}))
                        for_each_of(workload{index}, busy, sleepers, visit);
                }
            }
        }
    }

private:
    template <std::invocable<const bench_case&> F>
    void for_each_of(workload kind, u32 busy, u32 sleepers, F& visit) const noexcept
    {
        for (const u32 writes : writes_of(kind)) {
            for (const u32 keys : keys_of(kind, writes)) {
                for (const u32 inside : insides_of(kind)) {
                    for (const u32 threads : threads_) {
                        for (const u32 outside : outsides_of(kind, threads))
                            visit(bench_case{kind, threads, inside, outside, writes, busy, sleepers, keys});
                    }
                }
            }
        }
    }

    [[nodiscard]] option::numbers keys_of(workload kind, u32 writes) const noexcept
    {
        if (!has_keys(kind))
            return just({0});
        if (options_.keys.count != 0)
            return options_.keys;
        // Each window fills a map of its own, which at this size takes seconds.
        const bool adds_large = kind == workload::map_integers && writes == 10000 && !options_.workload.empty();
        return adds_large ? just({100000, 4000000}) : just({100000});
    }

    static option::numbers just(std::initializer_list<u32> values) noexcept
    {
        option::numbers list;
        for (const u32 value : values)
            list.add(value);
        return list;
    }

    [[nodiscard]] option::numbers insides_of(workload kind) const noexcept
    {
        for (const workload without :
             {workload::barrier, workload::hash_table, workload::once, workload::push_pop, workload::stream,
              workload::lookup, workload::producer_consumer, workload::handoff, workload::timeout, workload::stop,
              workload::map_integers, workload::map_strings}) {
            if (kind == without)
                return just({0});
        }
        return options_.inside.count != 0 ? options_.inside : just({kind == workload::request_reply ? 10000U : 0U});
    }

    [[nodiscard]] option::numbers outsides_of(workload kind, u32 threads) const noexcept
    {
        if (options_.outside.count != 0)
            return options_.outside;
        return just({(kind == workload::lock || kind == workload::lock_irqsave) && threads > 1 ? 100U : 0U});
    }

    [[nodiscard]] option::numbers writes_of(workload kind) const noexcept
    {
        // The defaults are in writes per million operations.
        const auto unless_asked = [this](std::initializer_list<u32> own) {
            return options_.writes.count != 0 ? options_.writes : just(own);
        };
        switch (kind) {
        case workload::read_write:
        case workload::hazard:
            return unless_asked({100, 100000});
        case workload::seq_read:
            return unless_asked({0});
        case workload::hash_table:
            return unless_asked({10000});
        case workload::lookup:
            return unless_asked({0, 10000});
        case workload::map_strings:
            return unless_asked({10000, 200000});
        case workload::map_integers:
        case workload::transaction:
            return unless_asked({10000, 500000});
        default:
            return just({0});
        }
    }

    const settings& options_;
    option::numbers threads_;
};

} // namespace ksync::detail::bench
