// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"
#include <tests/harness/barrier_user.hpp>

namespace ksync::detail::model {

/// A passes an episode, S does so in two steps, and D drops out. Each thread writes before it
/// arrives, and reads what all wrote once it is through.
template <UsableBarrier Barrier>
class barrier_actor {
public:
    void act(u32 thread, std::span<const char> letters) noexcept
    {
        for (u32 episode = 0; episode < letters.size(); ++episode) {
            arrived_[episode][thread].set(true);
            for (u32 later = episode + 1; letters[episode] == 'D' && later < most_episodes; ++later)
                is_excused_[later][thread] = true;
            if (!pass(letters[episode], thread))
                return;
            for (u32 other = 0; other < thread_count(); ++other)
                expect(is_excused_[episode][other] || arrived_[episode][other].get(),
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
    bool is_excused_[most_episodes][most_threads]{};
};

template <UsableBarrier Barrier>
constexpr void add_barrier_scenarios(scenario_list& list) noexcept
{
    using actor = barrier_actor<Barrier>;
    list.add<actor>("one_episode", "A|A");
    list.add<actor>("three_episodes", "AAA|AAA");
    list.add<actor>("three_threads", "AA|AA|AA");
    if constexpr (SplitBarrier<Barrier>)
        list.add<actor>("split_and_drop", "SA|AS|D");
}

} // namespace ksync::detail::model
