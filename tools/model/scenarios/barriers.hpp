// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"
#include <ksync/barrier/completion_barrier.hpp>
#include <ksync/blocking/latch.hpp>
#include <tools/harness/barrier_user.hpp>

namespace ksync::detail::model {

/// A passes an episode, S does so in two steps, and D drops out, as its last. Each thread writes before it
/// arrives, and reads what all wrote once it is through.
template <UsableBarrier Barrier>
class barrier_worker {
public:
    void act(u32 thread, std::span<const char> letters) noexcept
    {
        for (u32 episode = 0; episode < letters.size(); ++episode) {
            arrived_[episode][thread].set(true);
            if (!pass(letters[episode], thread))
                return;
            for (u32 other = 0; other < thread_count(); ++other)
                expect(letters_of(other).size() <= episode || arrived_[episode][other].get(),
                       "a thread left before another had arrived");
        }
    }

private:
    static constexpr u32 most_episodes = 4;

    bool pass(char how, u32 thread) noexcept
    {
        if constexpr (SplitBarrier<Barrier>) {
            if (how == 'D')
                barrier_.arrive_and_drop();
            if (how == 'S')
                barrier_.wait(barrier_.arrive());
        }
        if (how == 'A')
            pass_barrier(barrier_, thread);
        return how != 'D';
    }

    Barrier barrier_{thread_count()};
    plain<bool> arrived_[most_episodes][most_threads];
};

/// J joins, A arrives and waits, and D drops out. Each party writes in each of its phases, and a
/// thread reads what was written in the phases that it knows to be over.
template <JoinableBarrier Phaser>
class phaser_worker {
public:
    ~phaser_worker() { expect(phaser_.parties() == 0, "parties were miscounted"); }

    void act(u32 thread, std::span<const char> letters) noexcept
    {
        u32 owed = 0;
        for (const char letter : letters) {
            if (letter == 'J') {
                owed = *phaser_.join();
            } else {
                work_[owed][thread].set(true);
                const u32 arrived_in = letter == 'A' ? phaser_.arrive_and_wait() : phaser_.arrive_and_drop();
                expect(arrived_in == owed++, "a phase ended without one of its parties");
            }
            for (u32 other = 0; letter != 'D' && owed != 0 && other < thread_count(); ++other)
                work_[owed - 1][other].get();
        }
    }

private:
    Phaser phaser_{0};
    plain<bool> work_[8][most_threads];
};

/// A passes a phase, S does so in two steps, and D drops out. The completion function collects what each thread has
/// written, and each reads its result.
class completion_worker {
public:
    void act(u32 thread, std::span<const char> letters) noexcept
    {
        u32 phases = 0;
        for (const char letter : letters) {
            has_arrived_[thread].set(true);
            if (letter == 'D') {
                has_dropped_[thread].set(true);
                return barrier_.arrive_and_drop();
            }
            letter == 'S' ? barrier_.wait(barrier_.arrive()) : barrier_.arrive_and_wait();
            expect(completions_.get() == ++phases, "a phase was not completed exactly once");
        }
    }

private:
    struct collect {
        completion_worker* shared;

        void operator()() const noexcept
        {
            for (u32 thread = 0; thread < thread_count(); ++thread) {
                expect(shared->has_arrived_[thread].get(), "a phase was completed before a thread had arrived");
                shared->has_arrived_[thread].set(shared->has_dropped_[thread].get());
            }
            shared->completions_.set(shared->completions_.get() + 1);
        }
    };

    completion_barrier<collect> barrier_{thread_count(), collect{this}};
    plain<bool> has_arrived_[most_threads];
    plain<bool> has_dropped_[most_threads];
    plain<u32> completions_;
};

/// Each thread writes and counts down once. C does no more, A waits, T tries to, and F waits and frees the latch.
class latch_worker {
public:
    void act(u32 thread, std::span<const char> letters) noexcept
    {
        const char letter = letters[0];
        has_arrived_[thread].set(true);
        letter == 'A' || letter == 'F' ? latch_.arrive_and_wait() : latch_.count_down();
        if (letter == 'C' || (letter == 'T' && !latch_.try_wait()))
            return;
        for (u32 other = 0; other < thread_count(); ++other)
            expect(has_arrived_[other].get(), "a latch opened early");
        if (letter == 'F')
            free_memory(latch_);
    }

private:
    latch latch_{thread_count()};
    plain<bool> has_arrived_[most_threads];
};

/// The catalog has no line for barrier's two relatives, so they are checked with it.
constexpr void add_completion_and_latch_scenarios(scenario_list& list) noexcept
{
    list.add<completion_worker>("completion", "AS|SA");
    list.add<completion_worker>("completion_and_drop", "AA|SD|D");
    list.add<latch_worker>("latch", "A|A");
    list.add<latch_worker>("latch_of_three", "A|T|C");
    list.add<latch_worker>("latch_waiter_frees_it", "F|C");
}

template <UsableBarrier Barrier>
constexpr void add_barrier_scenarios(scenario_list& list) noexcept
{
    using worker = barrier_worker<Barrier>;
    list.add<worker>("one_episode", "A|A");
    list.add<worker>("three_episodes", "AAA|AAA");
    list.add<worker>("three_threads", "AA|AA|AA");
    if constexpr (SplitBarrier<Barrier>)
        list.add<worker>("split_and_drop", "SA|AS|D");
    if constexpr (SplitBarrier<Barrier> && !JoinableBarrier<Barrier>)
        add_completion_and_latch_scenarios(list);
    if constexpr (JoinableBarrier<Barrier>) {
        list.add<phaser_worker<Barrier>>("join_and_leave", "JAAD|JDJAD");
        list.add<phaser_worker<Barrier>>("three_come_and_go", "JAD|JAD|JD");
    }
}

} // namespace ksync::detail::model
