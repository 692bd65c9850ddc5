// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "recording.hpp"
#include <ksync/classic/future.hpp>

namespace ksync::detail::model {

/// S sets the value, and B ends the promise, which breaks it if it has none. G gets the value, and D drops the future.
/// A awaits it, W does so for a while, and T only polls. N makes a new promise and keeps it, perhaps without memory.
/// O offers the value, in a race with another thread's O.
class future_worker {
public:
    ~future_worker() { expect(winners_.sum() <= 1, "two threads both set a promise"); }

    void act(u32, std::span<const char> letters) noexcept
    {
        for (const char letter : letters) {
            if (letter == 'S' || letter == 'B')
                settle(letter == 'S');
            else if (letter == 'G')
                expect(number_in(future_.get()) == (count_letters(0, "S") != 0 ? sent : 0),
                       "a future gave the wrong outcome");
            else if (letter == 'O')
                offer();
            else if (letter == 'D')
                future_ = {};
            else if (letter == 'N')
                keep_a_new_promise();
            else if (!set_the_scene(letter) && is_settled(letter))
                expect(note_.get(), "a wait ended before the promise was kept or broken");
        }
    }

private:
    using item = plain<u32>;

    static constexpr u32 sent = 7;

    static u32 number_in(const std::optional<item>& got) noexcept { return got ? got->get() : 0; }

    void settle(bool keeps_it) noexcept
    {
        if (!is_kept_)
            note_.set(true);
        if (keeps_it)
            expect(std::exchange(is_kept_, true) != promise_->set_value(sent), "a promise was not kept exactly once");
        else
            promise_.reset();
    }

    void offer() noexcept
    {
        winners_.own() += promise_->set_value(sent) ? 1U : 0U;
        expect(future_.is_ready(), "two threads set a promise, and neither did");
    }

    bool is_settled(char how) noexcept
    {
        if (how == 'A')
            future_.wait();
        return how == 'A' || (how == 'W' ? future_.wait_for(brief_wait{1000}) : future_.is_ready());
    }

    static void keep_a_new_promise() noexcept
    {
        promise<item> made;
        future<item> result = made.get_future();
        reach_goal(made.valid() ? 0 : 1);
        expect(made.set_value(sent) == made.valid(), "set_value() and valid() disagree");
        expect(number_in(result.get()) == (made.valid() ? sent : 0), "a future gave the wrong outcome");
    }

    leak_check leaks_;
    std::optional<promise<item>> promise_{std::in_place};
    future<item> future_ = promise_->get_future();
    plain<bool> note_;
    /// Thread 0's, which alone has S and B.
    bool is_kept_ = false;
    per_thread<u32> winners_;
};

inline constexpr const char* memory_goals[] = {"with memory", "without memory"};

constexpr void add_future_scenarios(scenario_list& list) noexcept
{
    list.add<future_worker>("kept", "SSB|TG");
    list.add<future_worker>("broken", "B|TG");
    list.add<future_worker>("two_setters", "O|O");
    list.add<future_worker>("dropped", "SB|D");
    list.add<future_worker>("timeout", "SB|WWG");
    list.add<future_worker>("broken_under_two_waiters", "B|A|W");
    list.add<future_worker>("out_of_memory", "FN|N", memory_goals);
}

} // namespace ksync::detail::model
