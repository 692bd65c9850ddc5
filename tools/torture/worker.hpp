// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "disturb.h"
#include "stacks/stacks.hpp"
#include <ksync/detail/context.hpp>
#include <tools/harness/basics.hpp>

namespace ksync::detail::torture {

// clang-format off
/// What a run counts as its evidence.
#define KSYNC_TORTURE_EVENTS(X) \
    X(operation, "operations") \
    X(acquisition, "acquisitions") \
    X(contended, "contended acquisitions") \
    X(nested, "nested") \
    X(try_won, "try-locks won") \
    X(try_lost, "try-locks lost") \
    X(interrupted, "waits given up") \
    X(combined, "functions run by another thread") \
    X(shared, "shared acquisitions") \
    X(read, "reads") \
    X(overlapped, "reads that overlapped an update") \
    X(update, "updates") \
    X(upgrade, "upgrades") \
    X(synchronize, "synchronous waits") \
    X(poll, "polled waits") \
    X(callback, "callbacks") \
    X(barrier, "barriers") \
    X(waited, "arrivals ahead of others") \
    X(round, "rounds in order") \
    X(push, "pushes") \
    X(pop, "pops") \
    X(handed_off, "items from another thread") \
    X(walk, "walks") \
    X(history, "histories") \
    X(concurrent, "calls that overlapped another") \
    X(commit, "commits") \
    X(cancel, "cancelled") \
    X(conflict, "transactions that met a conflict") \
    X(long_hold, "long holds") \
    X(boost, "boosts to real time") \
    X(stall_warning, "stall warnings") \
    X(double_call, "double calls caught") \
    X(softirq, "softirqs") \
    X(hardirq, "hardirqs")

#define KSYNC_TORTURE_PHASES(X) \
    X(starting) X(idle) X(paused) X(waiting) X(holding) X(reading) X(writing) X(synchronizing) X(done)
// clang-format on

#define KSYNC_FIRST(name, ...) name,
enum class event : u8 { KSYNC_TORTURE_EVENTS(KSYNC_FIRST) count };
enum class phase : u8 { KSYNC_TORTURE_PHASES(KSYNC_FIRST) count };
#undef KSYNC_FIRST

/// A counter for each value of an enumeration.
template <Object Key>
requires std::is_enum_v<Key>
class tally {
public:
    /// For a tally that one thread keeps, and others only watch.
    void bump(Key key) noexcept { at(key).store(at(key).load(relaxed) + 1, relaxed); }

    void add(Key key, u64 amount = 1) noexcept { at(key).fetch_add(amount, relaxed); }

    void add(const tally& other) noexcept
    {
        for (u8 index = 0; index < static_cast<u8>(Key::count); ++index) {
            if (const u64 amount = other[Key{index}])
                add(Key{index}, amount);
        }
    }

    u64 operator[](Key key) const noexcept { return counts_[static_cast<u8>(key)].load(relaxed); }

private:
    atomic<u64>& at(Key key) noexcept { return counts_[static_cast<u8>(key)]; }

    atomic<u64> counts_[static_cast<u8>(Key::count)];
};

/// What the threads and interrupts of one run share. Nothing here orders memory while they run a workload, since that
/// would hide an ordering that the primitive lacks.
struct run_state {
    u32 threads = 0;
    u64 long_hold_ns = 0;
    atomic<bool> stopping;
    atomic<bool> long_hold_due;
    /// Stutter lets only this many threads work.
    atomic<u32> running;

    /// The first failure.
    struct {
        atomic<const char*> what;
        atomic<u64> expected;
        atomic<u64> found;
    } failure;

    [[gnu::cold, gnu::noinline]] void fail(const char* what, u64 expected = 0, u64 found = 0) noexcept
    {
        const char* none = nullptr;
        if (failure.what.compare_exchange_strong(none, what, relaxed)) {
            failure.expected.store(expected, relaxed);
            failure.found.store(found, relaxed);
            // At once, since a broken primitive may take the machine down before the report.
            log_line((text() << "torture: FAILED: " << what).c_str());
            capture_stacks_at_violation();
        }
        stopping.store(true, relaxed);
    }

    void expect_equal(const char* what, u64 expected, u64 found) noexcept
    {
        if (found != expected) [[unlikely]]
            fail(what, expected, found);
    }
};

enum class priority : u8 { normal, boosted_at_times, real_time };

/// A thread, or one interrupt, as a workload sees it.
class worker : non_movable {
public:
    random_numbers random;
    tally<event> events;

    worker() noexcept = default;
    worker(run_state& shared, u64 seed, context runs_in) noexcept : random(seed), run_(&shared), level_(runs_in) {}

    void join(run_state& shared, u64 seed, u32 number) noexcept
    {
        run_ = &shared;
        random = random_numbers(seed);
        index_ = number;
    }

    /// From its own thread.
    void set_priority(priority wanted) noexcept
    {
        priority_ = wanted;
        set_real_time(wanted == priority::real_time);
    }

    [[nodiscard]] u32 index() const noexcept { return index_; }
    [[nodiscard]] context level() const noexcept { return level_; }
    [[nodiscard]] phase doing() const noexcept { return phase_.load(relaxed); }
    [[nodiscard]] run_state& run() const noexcept { return *run_; }
    [[nodiscard]] bool stopping() const noexcept { return run_->stopping.load(relaxed); }

    void enter(phase next) noexcept { phase_.store(next, relaxed); }
    void count(event happened) noexcept { events.bump(happened); }

    /// Ends an operation, and pauses if stutter says so. Says whether to do another.
    [[gnu::noinline]] bool finish_operation() noexcept
    {
        count(event::operation);
        enter(phase::idle);
        ksync_host_breathe();
        if (priority_ != priority::normal)
            vary_priority();
        // The first and the last thread go on the longest: they are a writer and a reader.
        const u32 rank = (index_ + 1) % run_->threads;
        for (u32 running = 0; (running = run_->running.load(relaxed)) <= rank;) {
            enter(phase::paused);
            park(run_->running, running);
            ksync_disturb_resume();
        }
        return !stopping();
    }

    /// Sometimes takes a moment, so that others can arrive at every point.
    void delay_randomly() noexcept
    {
        if (random.one_in(8)) {
            for (u32 spins = random.below(512); spins > 0; --spins)
                compiler_fence();
        }
    }

    /// Like delay_randomly(), but takes the long hold if one is due.
    [[gnu::noinline]] void delay_or_long_hold(context masked, bool may_sleep) noexcept
    {
        if (!run_->long_hold_due.load(relaxed) || level_ != context::task ||
            !run_->long_hold_due.exchange(false, relaxed)) {
            delay_randomly();
            return;
        }
        count(event::long_hold);
        const u64 duration = masked == context::task ? run_->long_hold_ns : smaller(run_->long_hold_ns, millisecond);
        if (may_sleep) {
            sleep_ns(duration);
            return;
        }
        for (const u64 start = now_ns(); now_ns() - start < duration;)
            compiler_fence();
    }

private:
    static constexpr u32 operations_between_boosts = 256;

    void set_real_time(bool wanted) noexcept
    {
        if (std::exchange(is_real_time_, wanted) == wanted || !ksync_host_set_real_time(wanted) || !wanted)
            return;
        count(event::boost);
        rested_ns_ = now_ns();
    }

    void vary_priority() noexcept
    {
        if (priority_ == priority::boosted_at_times && random.one_in(operations_between_boosts))
            set_real_time(!is_real_time_);
        // Without a rest, real-time threads would keep the readers and the watchdog from every CPU.
        if (is_real_time_ && now_ns() - rested_ns_ > millisecond) {
            sleep_ns(larger(2 * run_->threads / ksync_host_cpu_count(), 1U) * millisecond);
            rested_ns_ = now_ns();
        }
    }

    run_state* run_ = nullptr;
    priority priority_ = priority::normal;
    bool is_real_time_ = false;
    u64 rested_ns_ = 0;
    u32 index_ = 0;
    context level_ = context::task;
    atomic<phase> phase_{phase::starting};
};

} // namespace ksync::detail::torture
