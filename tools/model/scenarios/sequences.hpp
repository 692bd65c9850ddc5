// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "slow_paths.hpp"
#include <ksync/seq/seqlatch.hpp>
#include <ksync/seq/seqlock.hpp>
#include <tools/harness/counted_value.hpp>

namespace ksync::detail::model {

struct two_words {
    u64 first;
    u64 second;
};

/// W updates, U upgrades a read if it can, and R reads. Each version also publishes plain data.
template <Object Value>
class seq_worker {
public:
    ~seq_worker() { expect(value_.load().first == updates_.sum(), "an update was lost"); }

    void act(u32, std::span<const char> letters) noexcept
    {
        u64 newest = 0;
        const auto advance = [&](two_words& words) {
            check(words, newest);
            words = {words.first + 1, words.second + 1};
            published_[newest = words.first].set(true);
            ++updates_.own();
        };
        for (const char letter : letters) {
            if (letter == 'R')
                check(value_.load(), newest);
            else if (letter == 'W')
                value_.update(advance);
            else if constexpr (requires { value_.read(); })
                static_cast<void>(value_.try_upgrade(value_.read(), advance));
        }
    }

private:
    void check(two_words seen, u64& newest) noexcept
    {
        expect(seen.first == seen.second, "a read was torn");
        expect(seen.first >= newest, "a read went back in time");
        newest = seen.first;
        published_[newest].get();
    }

    Value value_{};
    plain<bool> published_[8];
    per_thread<u64> updates_;
};

template <Object Entry>
constexpr void add_seq_scenarios(scenario_list& list) noexcept
{
    using value = typename sequenced<Entry, two_words>::type;
    list.add<seq_worker<value>>("one_write", "W|R");
    list.add<seq_worker<value>>("two_writes", "WW|RR");
    list.add<seq_worker<value>>("two_writers", "WR|W|RR");
    using enum slow_path;
    if constexpr (std::same_as<value, seqlock<two_words>>)
        add_with_paths<seq_worker<value>, awaits_writer, write_lost, read_again>(list, "slow_paths", "W|W|R");
    else if constexpr (std::same_as<value, seqlatch<two_words>>)
        add_with_paths<seq_worker<value>, next_in_line, read_again>(list, "slow_paths", "W|W|R");
    else if constexpr (std::same_as<Entry, seqcount>)
        add_with_paths<seq_worker<value>, next_in_line, awaits_writer>(list, "slow_paths", "W|W|R");
    if constexpr (requires(value & held) { held.read(); })
        list.add<seq_worker<value>>("upgrades", "U|UW|R");
}

} // namespace ksync::detail::model
