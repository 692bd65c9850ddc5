// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "seq_load.hpp"
#include <tools/harness/register_user.hpp>

namespace ksync::detail::bench {

/// The workload "seq_read" for a register, whose threads have numbers, and whose writes read nothing.
template <RegisterOf<four_words> Register>
class register_load {
public:
    explicit register_load(const bench_case& what) noexcept : what_(what) {}

    template <Stopwatch Watch>
    void run(worker& self, Watch watch) noexcept
    {
        write_schedule writes(what_.writes_per_million, self.random);
        four_words own{};
        self.repeat([&] {
            if (writes.is_due()) {
                busy_work(what_.inside);
                ++own.words[0];
                shared_.write(self.index, own);
            } else {
                watch.time([&] { consume(shared_.read(self.index).words[0]); });
            }
            busy_work(what_.outside);
        });
    }

private:
    const bench_case what_;
    alignas(apart) Register shared_;
};

} // namespace ksync::detail::bench
