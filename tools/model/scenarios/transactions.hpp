// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "recording.hpp"
#include <optional>

namespace ksync::detail::model {

/// Two words start as 1. M moves 1 from the first to the second, and B back. A audits: even a
/// doomed attempt must find a sum of 2. 0 and 1 clear that word, but only if neither is clear yet.
/// V overwrites both with its thread's number unread, and E expects them equal.
template <std::default_initializable Stm>
class stm_worker {
public:
    ~stm_worker()
    {
        memory_.atomically([this](transaction& attempt) {
            const int first = *attempt.read(words_[0]);
            const int second = *attempt.read(words_[1]);
            if (overwrites_.sum() != 0)
                expect(first == second, "two commits were mixed");
            else
                expect(first == 1 - moved_.sum() - cleared_[0].sum() && second == 1 + moved_.sum() - cleared_[1].sum(),
                       "an update was lost");
        });
        expect(cleared_[0].sum() + cleared_[1].sum() < 2, "two transactions each missed the other's write");
    }

    void act(u32 thread, std::span<const char> letters) noexcept
    {
        for (const char letter : letters) {
            if (set_the_scene(letter))
                continue;
            const auto ended = memory_.atomically([&](transaction& attempt) { run(attempt, letter, thread); });
            if (ended != Stm::outcome::committed)
                continue;
            moved_.own() += (letter == 'M') - (letter == 'B');
            cleared_[0].own() += letter == '0';
            cleared_[1].own() += letter == '1';
            overwrites_.own() += letter == 'V';
        }
    }

private:
    using transaction = typename Stm::transaction;
    using word = typename Stm::template word<int>;

    void run(transaction& attempt, char letter, u32 thread) noexcept
    {
        if (letter == 'V') {
            attempt.write(words_[thread % 2], static_cast<int>(thread + 2));
            attempt.write(words_[1 - thread % 2], static_cast<int>(thread + 2));
            return;
        }
        const std::optional<int> first = attempt.read(words_[0]);
        const std::optional<int> second = attempt.read(words_[1]);
        if (!first || !second)
            return;
        if (letter == 'A' || letter == 'E') {
            expect(letter == 'A' ? *first + *second == 2 : *first == *second,
                   "a transaction saw an inconsistent state");
        } else if (letter == 'M' || letter == 'B') {
            attempt.write(words_[0], *first + (letter == 'M' ? -1 : 1));
            attempt.write(words_[1], *second + (letter == 'M' ? 1 : -1));
        } else {
            attempt.write(words_[letter - '0'], 0);
            if (*first == 0 || *second == 0)
                attempt.cancel();
        }
    }

    leak_check at_the_end_;
    Stm memory_;
    word words_[2]{word(1), word(1)};
    per_thread<int> moved_;
    per_thread<int> cleared_[2];
    per_thread<int> overwrites_;
};

template <std::default_initializable Stm>
constexpr void add_stm_scenarios(scenario_list& list) noexcept
{
    using worker = stm_worker<Stm>;
    list.add<worker>("audit", "AA|MM");
    list.add<worker>("two_writers", "MA|MB");
    list.add<worker>("write_skew", "0|1");
    list.add<worker>("blind_writes", "VE|V");
    list.add<worker>("audit_among_three", "M|B|AA");
    list.add<worker>("without_memory", "FMA|FB");
}

} // namespace ksync::detail::model
