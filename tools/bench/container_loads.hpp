// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "worker.hpp"
#include <tools/harness/container_user.hpp>

namespace ksync::detail::bench {

inline constexpr std::size_t ring_capacity = 1024;

template <Object Listed>
using ring_of = typename rebound<Listed, u64, ring_capacity>::type;

/// A peer may ask each thread to register, or to keep its own nodes.
template <Object Shared>
struct per_thread {
    using type = Shared&;
};

template <Object Shared>
requires requires { typename Shared::user; }
struct per_thread<Shared> {
    using type = typename Shared::user;
};

/// Retries, for a non-blocking container. False if the period ends first.
template <Condition Attempt>
[[gnu::noinline]] bool keep_trying(const worker& self, period now, Attempt attempt) noexcept
{
    // Nobody would wake it, so it must not wait as one that goes on to park: on a busy CPU that never gives way.
    bool worked = false;
    spin_until([&] { return (worked = static_cast<bool>(attempt())) || (ksync_host_breathe(), !self.is(now)); });
    return worked;
}

/// The workload "push_pop": each thread pushes an item and pops one, over a few that are there throughout.
template <std::default_initializable Tested>
class push_pop_load {
public:
    explicit push_pop_load(const bench_case& what) noexcept : outside_(what.outside)
    {
        user own(items_);
        for (u64 item = 0; item < standing_items; ++item)
            has_memory_ = has_memory_ && offer(own, item);
    }

    [[nodiscard]] bool usable() const noexcept { return has_memory_; }

    template <Stopwatch Watch>
    void run(worker& self, Watch watch) noexcept
    {
        const u32 outside = outside_;
        user own(items_);
        u64 item = 0;
        self.repeat([&] {
            watch.time([&] {
                if (offer(own, item))
                    item = own.try_pop().value_or(0);
            });
            busy_work(outside);
        });
    }

private:
    using user = typename per_thread<Tested>::type;

    static constexpr u64 standing_items = 16;

    const u32 outside_;
    bool has_memory_ = true;
    alignas(apart) Tested items_;
};

/// The workload "stream": threads pair up, and one pushes what the other pops. Each of those is an
/// operation. A thread without a partner does both.
template <std::default_initializable Tested>
class stream_load {
public:
    explicit stream_load(const bench_case& what) noexcept : what_(what), rings_((what.threads + 1) / 2) {}

    [[nodiscard]] bool usable() const noexcept { return static_cast<bool>(rings_); }

    template <Stopwatch Watch>
    void run(worker& self, Watch watch) noexcept
    {
        Tested& ring = rings_[self.index / 2];
        const auto push = [&ring] { return ring.try_push(u64{1}); };
        const auto pop = [&ring] {
            const std::optional<u64> item = ring.try_pop();
            return item && (consume(*item), true);
        };
        if ((self.index ^ 1) >= what_.threads)
            repeat(self, watch, push, pop);
        else if (self.index % 2 == 0)
            repeat(self, watch, push);
        else
            repeat(self, watch, pop);
    }

private:
    template <Stopwatch Watch, Condition... Attempts>
    void repeat(worker& self, Watch watch, Attempts... attempts) noexcept
    {
        const u32 outside = what_.outside;
        self.in_each_period([&](period now) {
            u64 done = 0;
            const auto persist = [&](Condition auto attempt) {
                bool worked = false;
                watch.time([&] { worked = attempt() || keep_trying(self, now, attempt); });
                done += worked ? 1 : 0;
                busy_work(outside);
            };
            while (self.is(now)) {
                (persist(attempts), ...);
                if (done % 1024 == 0) [[unlikely]]
                    ksync_host_breathe();
            }
            return done;
        });
    }

    const bench_case what_;
    heap_array<Tested> rings_;
};

} // namespace ksync::detail::bench
