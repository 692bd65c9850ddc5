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
        for (u8 index = 0; index < workload_count; ++index) {
            const workload kind{index};
            if (!options_.wants(kind))
                continue;
            const option::numbers insides = has_inside(kind) ? options_.inside : just({0});
            for (const u32 writes : writes_of(kind)) {
                for (const u32 inside : insides) {
                    for (const u32 threads : threads_) {
                        for (const u32 outside : outsides_of(kind, threads))
                            visit(bench_case{kind, threads, inside, outside, writes});
                    }
                }
            }
        }
    }

private:
    static option::numbers just(std::initializer_list<u32> values) noexcept
    {
        option::numbers list;
        for (const u32 value : values)
            list.add(value);
        return list;
    }

    static bool has_inside(workload kind) noexcept
    {
        return kind != workload::barrier && kind != workload::hash_table && kind != workload::once &&
               kind != workload::push_pop && kind != workload::stream && kind != workload::lookup;
    }

    [[nodiscard]] option::numbers outsides_of(workload kind, u32 threads) const noexcept
    {
        if (options_.outside.count != 0)
            return options_.outside;
        return just({kind == workload::lock && threads > 1 ? 100U : 0U});
    }

    [[nodiscard]] option::numbers writes_of(workload kind) const noexcept
    {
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
