// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "shapes.hpp"
#include <span>
#include <tools/harness/basics.hpp>

namespace ksync::detail::litmus {

struct counts {
    /// By outcome.
    u64 seen[stray_outcome + 1]{};
    /// Runs in which all threads were on a CPU at once. Only those can show a reordering.
    u64 overlapped = 0;

    [[nodiscard]] u64 runs() const noexcept
    {
        u64 sum = 0;
        for (const u64 each : seen)
            sum += each;
        return sum;
    }
};

/// Runs a program on real CPUs, once on each of an array of locations, and counts the outcomes.
///
/// The threads line up before each run, and then start a random moment apart. If one is kept off its CPU, all finish
/// the batch without lining up, so a busy machine costs one wait a batch and not one a run.
class batch : non_movable {
public:
    /// Unless each thread has a CPU of its own, they do not try to line up.
    batch(program what, u32 cpus) noexcept : program_(what), lines_up_(what.threads <= cpus) {}

    /// Each thread calls this once a batch. The last to finish calls `review` with the counts so far, while the others
    /// wait. Once `stopping` holds it must go on holding, and a thread that has seen it must not call again.
    template <Condition Stopping, std::invocable<const counts&> Review>
    void run(u32 thread, random_numbers& random, Stopping stopping, Review review) noexcept
    {
        const u32 number = finished_.load(relaxed);
        threads_[thread].streak = 0;
        for (u32 index = 0; index < size; ++index) {
            if (stopping())
                return;
            run_once(thread, index, random);
        }
        // Pairs with itself: the last to arrive sees what all threads did.
        if (arrived_.fetch_add(1, acq_rel) + 1 < program_.threads) {
            spin_until([&] {
                ksync_host_breathe();
                return finished_.load(acquire) != number || stopping(); // pairs with the store below
            });
            return;
        }
        count_and_reset();
        review(std::as_const(counts_));
        finished_.store(number + 1, release);
    }

    /// Once no thread runs.
    [[nodiscard]] const counts& totals() const noexcept { return counts_; }

private:
    static constexpr u32 size = 128;
    /// Outlasts an interrupt, a waiter's nap and an emulated heavy fence.
    static constexpr u32 longest_wait_ns = millisecond;
    /// Threads that take turns on one CPU can line up once or twice by chance.
    static constexpr u32 shortest_streak = 8;
    /// The longest delay is 2 to this power in loops, which outlasts a cache miss.
    static constexpr u32 delay_bits = 11;
    static constexpr u32 out_of_line = ~u32{0};
    /// About as many as a store buffer holds.
    static constexpr u32 contended_lines = 48;

    struct alignas(cache_line) contended_line {
        atomic<u32> word;
    };

    struct alignas(cache_line) thread_state {
        /// How many runs it has come up to.
        atomic<u32> position;
        /// How many runs it began in line with the others.
        alignas(cache_line) u32 streak = 0;
        u8 bits[size]{};
    };

    void run_once(u32 thread, u32 index, random_numbers& random) noexcept
    {
        thread_state& own = threads_[thread];
        locations& at = locations_[index];
        // A reordering needs one access to hit the cache while another misses, so vary what is there.
        if (random.one_in(2))
            at.x.load(relaxed);
        if (random.one_in(2))
            at.y.load(relaxed);
        u32 delay = random.below(1U << random.below(delay_bits + 1));
        const u32 backlog = random.one_in(2) ? random.below(contended_lines) : 0;
        if (lines_up_ && own.streak == index && line_up(own, index + 1)) {
            ++own.streak;
            for (; delay > 0; --delay)
                compiler_fence();
            // The test's store waits behind these misses, for long enough to outlast a fence that only takes time.
            for (contended_line& line : std::span(contended_, backlog))
                line.word.store(index, relaxed);
        }
        own.bits[index] = static_cast<u8>(program_.run(thread, at));
    }

    /// Says whether all threads have come to `position`. It orders nothing, lest it hide a reordering.
    bool line_up(thread_state& own, u32 position) noexcept
    {
        own.position.store(position, relaxed);
        for (u32 thread = 0; thread < program_.threads; ++thread) {
            u32 seen = 0;
            const auto has_come = [&] { return (seen = threads_[thread].position.load(relaxed)) >= position; };
            if (!spin_briefly(longest_wait_ns, has_come) || seen == out_of_line) {
                own.position.store(out_of_line, relaxed);
                return false;
            }
        }
        return true;
    }

    void count_and_reset() noexcept
    {
        for (u32 index = 0; index < size; ++index) {
            u32 bits = 0;
            for (const thread_state& each : threads_)
                bits |= each.bits[index];
            ++counts_.seen[program_.conclude(bits, locations_[index])];
            locations_[index].x.store(0, relaxed);
            locations_[index].y.store(0, relaxed);
        }
        u32 streak = size;
        for (u32 thread = 0; thread < program_.threads; ++thread) {
            streak = smaller(streak, threads_[thread].streak);
            threads_[thread].position.store(0, relaxed);
        }
        counts_.overlapped += streak >= shortest_streak ? streak : 0;
        arrived_.store(0, relaxed);
    }

    const program program_;
    const bool lines_up_;
    locations locations_[size];
    contended_line contended_[contended_lines];
    thread_state threads_[most_threads];
    alignas(cache_line) atomic<u32> arrived_;
    atomic<u32> finished_;
    alignas(cache_line) counts counts_;
};

} // namespace ksync::detail::litmus
