// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "lock_loads.hpp"

namespace ksync::detail::bench {

struct four_words {
    u64 words[4];
};

template <typename S>
concept SequencedWords = requires(S& value)
{
    { value.load() } -> std::same_as<four_words>;
};

/// The workload "seq_read": reads of 32 bytes, and perhaps writes.
template <SequencedWords Value, u32 Traits>
class seq_load {
public:
    explicit seq_load(const bench_case& what) noexcept : what_(what) {}

    template <Stopwatch Watch>
    void run(lane& self, Watch watch) noexcept
    {
        const bench_case what = what_;
        const auto read = [&] {
            watch.time([&] {
                for (const u64 word : value_.load().words)
                    consume(word);
            });
        };
        // A read takes a cycle or two, so even the tests of the sweep's other settings would show.
        if (what.writes_per_million == 0 && what.outside == 0) {
            self.repeat<64>(read);
            return;
        }
        write_schedule writes(what.writes_per_million, self.random);
        self.repeat([&] {
            writes.is_due() ? write() : read();
            busy_work(what.outside);
        });
    }

private:
    void write() noexcept
    {
        [[maybe_unused]] const preemption_guard<needs_preemption_off<Value>(Traits)> off;
        value_.update([this](four_words& value) {
            for (u64& word : value.words)
                ++word;
            busy_work(what_.inside);
        });
    }

    const bench_case what_;
    alignas(apart) Value value_{};
};

} // namespace ksync::detail::bench
