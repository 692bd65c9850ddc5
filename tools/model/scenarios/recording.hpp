// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"
#include <tools/harness/linearizability.hpp>

namespace ksync::detail::model {

/// Make this a scenario's first member, so that it is destroyed last.
struct leak_check {
    ~leak_check() { expect(all_is_freed(), "memory was leaked"); }
};

/// Acts on the letters that all structures share, and says whether it was one. After Z the thread
/// may be suspended at any step until all others have ended, and after F its allocations may fail.
inline bool set_the_scene(char letter) noexcept
{
    if (letter == 'Z')
        allow_suspension(thread_count());
    else if (letter == 'F')
        own_storage().may_lack_memory = true;
    return letter == 'Z' || letter == 'F';
}

/// Gives values that are not 0, and that no other thread's are equal to.
class value_source {
public:
    u32 next() noexcept { return 100 * this_thread() + ++given_.own(); }

private:
    per_thread<u32> given_;
};

inline constexpr u32 most_calls = 32;

struct call_log {
    operation entries[most_calls];
    u32 size = 0;

    void add(const operation& made) noexcept
    {
        expect(size < most_calls, "the script makes too many calls");
        entries[size++] = made;
    }

    [[nodiscard]] std::span<const operation> calls() const noexcept { return {entries, size}; }
};

/// An execution's history. Stamps order memory, so without them a scenario checks the orderings,
/// and with them linearizability. Without them a call that changes nothing may see a stale state,
/// and is left out.
template <bool Stamped>
class recording {
public:
    template <std::invocable F>
    void add(u32 thread, F call) noexcept
    {
        operation made = Stamped ? clock_.stamp(call) : call();
        made.thread = thread;
        if (Stamped || !made.changes_nothing())
            logs_[thread].add(made);
    }

    /// Once all threads have ended. Says whether it found anything, and there is room for another.
    bool add_closing(operation made) noexcept
    {
        made.come_last(most_threads);
        logs_[most_threads].add(made);
        return made.result != 0 && logs_[most_threads].size < most_calls / 2;
    }

    template <SequentialModel Model>
    void judge(const Model& start) const noexcept
    {
        expect(is_linearizable(whole().calls(), start),
               Stamped ? "the history is not linearizable" : "no order of the updates gives these results");
    }

    /// Each thread's calls in turn, once all have ended.
    [[nodiscard]] call_log whole() const noexcept
    {
        call_log all;
        for (const call_log& own : logs_) {
            for (const operation& made : own.calls())
                all.add(made);
        }
        return all;
    }

private:
    history_clock clock_;
    call_log logs_[most_threads + 1];
};

} // namespace ksync::detail::model
