// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "disturb.h"
#include "perturbed/offer_turn.hpp"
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
    X(round, "rounds") \
    X(push, "pushes") \
    X(pop, "pops") \
    X(handed_off, "items from another thread") \
    X(walk, "walks") \
    X(history, "histories") \
    X(concurrent, "calls that overlapped another") \
    X(commit, "commits") \
    X(cancel, "cancelled") \
    X(conflict, "transactions that met a conflict") \
    X(thread, "threads begun") \
    X(fork, "forks") \
    X(migration, "migrations while reading") \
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
    /// The child of a fork() leaves the report to its parent.
    bool is_in_child = false;
    atomic<bool> stopping;
    atomic<bool> long_hold_due;
    /// Stutter lets only this many threads work.
    atomic<u32> running;
    /// Counts as progress. For a thread that keeps its own timeout, whose complaint says more than the watchdog's.
    atomic<u64> heartbeats;

    /// The first failure.
    struct {
        atomic<const char*> what;
        atomic<u64> expected;
        atomic<u64> found;
    } failure;

    [[gnu::cold]] void fail(const char* what, u64 expected = 0, u64 found = 0) noexcept;

    void expect(bool holds, const char* otherwise) noexcept
    {
        if (!holds) [[unlikely]]
            fail(otherwise);
    }

    void expect_equal(const char* what, u64 expected, u64 found) noexcept
    {
        if (found != expected) [[unlikely]]
            fail(what, expected, found);
    }
};

/// The engine's part of the first violation, in whatever context saw it.
void explain_violation() noexcept;

enum class priority : u8 { normal, boosted_at_times, real_time };

/// A worker's last few operations, for the report of a failure.
class step_log {
public:
    static constexpr u32 capacity = 8;
    /// The object of a workload that has only one.
    static constexpr u32 only_object = 0xff;

    struct step {
        const char* what;
        u32 object;
    };

    void add(step taken) noexcept
    {
        const u64 count = count_.load(relaxed);
        entries_[count % capacity].what.store(taken.what, relaxed);
        entries_[count % capacity].object.store(taken.object, relaxed);
        count_.store(count + 1, relaxed);
    }

    /// The newest is 0 back. `what` is null for one that was never taken.
    [[nodiscard]] step back(u32 steps) const noexcept
    {
        const entry& found = entries_[(count_.load(relaxed) - 1 - steps) % capacity];
        return {found.what.load(relaxed), found.object.load(relaxed)};
    }

private:
    struct entry {
        atomic<const char*> what;
        atomic<u32> object;
    };

    atomic<u64> count_;
    entry entries_[capacity];
};

const char* label_of(event counted) noexcept;
const char* label_of(phase doing) noexcept;

/// A thread, or one interrupt, as a workload sees it.
class worker : non_movable {
public:
    random_numbers random;
    tally<event> events;
    step_log steps;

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

    /// `call` names the operation, where the phase says too little. After a failure the steps stay as they were.
    void enter(phase next, const char* call = nullptr, u32 object = step_log::only_object) noexcept
    {
        phase_.store(next, relaxed);
        if ((call || next > phase::paused) && !run_->failure.what.load(relaxed))
            steps.add({call ? call : label_of(next), object});
    }

    void count(event happened) noexcept { events.bump(happened); }

    /// Ends an operation, and pauses if stutter says so. Says whether to do another.
    bool finish_operation() noexcept;

    /// After that many more, finish_operation() says no.
    void allow_operations(u64 count) noexcept { operations_left_ = count; }

    /// Sometimes takes a moment, so that others can arrive at every point.
    void delay_randomly() noexcept
    {
        offer_turn();
        if (random.one_in(8)) {
            for (u32 spins = random.below(512); spins > 0; --spins)
                compiler_fence();
        }
    }

    /// Like delay_randomly(), but takes the long hold if one is due.
    void delay_or_long_hold(context masked, bool may_sleep) noexcept;

private:
    void set_real_time(bool wanted) noexcept;
    void vary_priority() noexcept;

    run_state* run_ = nullptr;
    priority priority_ = priority::normal;
    bool is_real_time_ = false;
    u64 rested_ns_ = 0;
    u64 operations_left_ = endless;
    u32 index_ = 0;
    context level_ = context::task;
    atomic<phase> phase_{phase::starting};
};

} // namespace ksync::detail::torture
