// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>
#include <map>
#include <set>
#include <string>

namespace ksync::detail::model {

/// Something about the code that all its executions must agree on, and that only running it shows.
struct lesson {
    enum kind : u8 {
        /// `key` threads are started.
        threads,
        /// The atomic accesses within `size` bytes at offset `key` are to one word.
        wide_word,
        /// Another thread waits until the one numbered `key` waits, or has ended.
        watched_wait,
        watched_end,
        /// The loop whose head has its facts at `key` must be searched pass by pass.
        counting_loop,
        /// In kernel code, a plain access to those `size` bytes at offset `key` races, so all are events.
        racy_word,
        /// A handler shares those `size` bytes at offset `key` with its thread, so it may strike before a plain access.
        interrupted_word,
        /// Some thread waits for a grace period, so RCU's read-side critical sections are events.
        grace_periods,
    };

    kind what;
    u64 key;
    u64 size = 0;

    auto operator<=>(const lesson&) const = default; // NOLINT(modernize-use-nullptr): Clang 14 is wrong
};

using lessons = std::set<lesson>;

/// What a verdict must say beside its result.
struct caveat {
    enum kind : u8 {
        /// Something ran that the checker cannot see.
        unseen,
        /// An execution was stopped.
        limit,
        /// The code itself has left some executions out.
        bound,
        /// The search has, and a deeper one or a sample may have them.
        shortcut,
        /// The search is exhaustive if this holds.
        assumption,
    };

    kind what;
    std::string text;
    /// The code that it is about, or 0.
    std::uintptr_t address = 0;

    auto operator<=>(const caveat&) const = default; // NOLINT(modernize-use-nullptr): Clang 14 is wrong
};

/// An assumption that --strict does not accept.
inline constexpr const char* assumed_dependencies =
    "each access depends on all earlier loads, since dependencies are followed only on x86-64";

inline constexpr const char* copy_that_races = "a copy of a whole structure that races: copy it member by member";

/// What a search has met so far.
struct tally {
    /// Those that came to their end.
    u64 executions = 0;
    /// With those that turned out to be of no use.
    u64 runs = 0;
    u32 goals = 0;
    /// A thread could have been unlucky, had the search allowed it.
    bool has_skipped_oddity = false;
    /// In this process, an execution took too long.
    bool has_timed_out = false;
    std::set<caveat> caveats;
    std::map<std::string, u64> outcomes;

    [[nodiscard]] bool has(caveat::kind what) const
    {
        const auto first = caveats.lower_bound({what, ""});
        return first != caveats.end() && first->what == what;
    }

    void add(const tally& other)
    {
        executions += other.executions;
        runs += other.runs;
        goals |= other.goals;
        has_skipped_oddity = has_skipped_oddity || other.has_skipped_oddity;
        caveats.insert(other.caveats.begin(), other.caveats.end());
        for (const auto& [output, count] : other.outcomes)
            outcomes[output] += count;
    }
};

} // namespace ksync::detail::model
