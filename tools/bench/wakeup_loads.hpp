// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "worker.hpp"
#include <ksync/blocking/semaphore.hpp>
#include <tools/harness/barrier_from.hpp>

// The workloads whose cost is that of a wake-up.
namespace ksync::detail::bench {

/// Threads pair up as a client and a server, and an operation is one round between them. A thread
/// without a partner plays both parts.
///
/// A `Pair` has `ask(round, watch)`, `serve(round, watch)` and `play_both(round, watch)`.
template <std::constructible_from<u32> Pair>
class paired_load {
public:
    explicit paired_load(const bench_case& what) noexcept : what_(what), pairs_((what.threads + 1) / 2)
    {
        for (shared& each : pairs_)
            each.pair.emplace(what.inside);
    }

    [[nodiscard]] bool usable() const noexcept { return static_cast<bool>(pairs_); }

    template <Stopwatch Watch>
    void run(worker& self, Watch watch) noexcept
    {
        shared& own = pairs_[self.index / 2];
        const bool is_server = self.index % 2 != 0;
        const bool has_partner = (self.index ^ 1) < what_.threads;
        u64 round = 0;
        self.in_each_period([&](period now) {
            // Both must stop after the same round, so the client watches the clock for both.
            atomic<u64>& end = own.ends[now == period::measuring ? 1 : 0];
            const u64 first = round;
            do {
                if (!is_server && !self.is(now))
                    end.store(round + 1, relaxed);
                if (is_server)
                    own.pair->serve(round, watch);
                else
                    has_partner ? own.pair->ask(round, watch) : own.pair->play_both(round, watch);
                busy_work(is_server ? 0 : what_.outside);
                ksync_host_breathe();
            } while (end.load(relaxed) != ++round);
            return is_server ? 0 : round - first;
        });
    }

private:
    struct shared {
        atomic<u64> ends[2];
        alignas(apart) std::optional<Pair> pair;
    };

    const bench_case what_;
    heap_array<shared> pairs_;
};

/// The workload "request_reply": the client wakes the server, and waits until that has done its work.
template <Object T, kind Family>
class request_and_reply {
public:
    explicit request_and_reply(u32 work) noexcept : work_(work) {}

    void ask(u64 round, Stopwatch auto watch) noexcept
    {
        watch.time([&] {
            requests_.open(round, 1);
            replies_.pass(round);
        });
    }

    void serve(u64 round, Stopwatch auto) noexcept
    {
        requests_.pass(round);
        busy_work(work_);
        replies_.open(round, 1);
    }

    void play_both(u64 round, Stopwatch auto watch) noexcept
    {
        watch.time([&] {
            requests_.open(round, 1);
            serve(round, watch);
            replies_.pass(round);
        });
    }

private:
    const u32 work_;
    alignas(apart) gate_from<T, Family> requests_;
    alignas(apart) gate_from<T, Family> replies_;
};

/// The workload "handoff": the client holds a lock while it sleeps, and the server waits for it.
/// The wait that counts is from the unlock to the next owner's entry.
template <BasicLockable Lock>
class lock_handoff {
public:
    explicit lock_handoff(u32) noexcept {}

    void ask(u64, Stopwatch auto) noexcept
    {
        hold_and_unlock();
        passed_.acquire();
    }

    void serve(u64, Stopwatch auto watch) noexcept
    {
        held_.acquire();
        lock_.lock();
        watch.time_since(unlocked_ns_);
        lock_.unlock();
        passed_.release();
    }

    void play_both(u64 round, Stopwatch auto watch) noexcept
    {
        hold_and_unlock();
        serve(round, watch);
        passed_.acquire();
    }

private:
    void hold_and_unlock() noexcept
    {
        lock_.lock();
        held_.release();
        sleep_ns(200 * microsecond);
        unlocked_ns_ = now_ns();
        lock_.unlock();
    }

    Lock lock_;
    u64 unlocked_ns_ = 0;
    alignas(apart) semaphore held_{0};
    semaphore passed_{0};
};

/// The workload "timeout": each thread waits 100 microseconds on a condition variable that nobody notifies.
template <std::default_initializable Waited>
class timeout_load {
public:
    explicit timeout_load(const bench_case&) noexcept {}

    template <Stopwatch Watch>
    void run(worker& self, Watch watch) noexcept
    {
        typename partner_lock<Waited>::type lock;
        const auto held = hold(lock);
        self.repeat([&] { watch.time([&] { never_notified_.wait_for(lock, brief_wait{100}); }); });
    }

private:
    Waited never_notified_;
};

/// A stop token whose stop is requested just as a waiter has queued.
struct stops_at_once {
    template <std::invocable F>
    struct callback_type {
        callback_type(const stops_at_once& token, F on_stop) noexcept
        {
            *token.is_requested = true;
            on_stop();
        }
    };

    bool* is_requested;

    [[nodiscard]] bool stop_requested() const noexcept { return *is_requested; }
};

template <typename C>
concept Stoppable = requires(C& waited, typename partner_lock<C>::type& lock, bool (*done)())
{
    waited.wait(lock, stops_at_once{}, done);
};

/// The workload "stop": each thread waits on a condition variable, and a stop ends that wait.
template <Stoppable Waited>
class stop_load {
public:
    explicit stop_load(const bench_case&) noexcept {}

    template <Stopwatch Watch>
    void run(worker& self, Watch watch) noexcept
    {
        typename partner_lock<Waited>::type lock;
        const auto held = hold(lock);
        self.repeat([&] {
            bool is_requested = false;
            watch.time([&] { never_notified_.wait(lock, stops_at_once{&is_requested}, [] { return false; }); });
        });
    }

private:
    Waited never_notified_;
};

} // namespace ksync::detail::bench
