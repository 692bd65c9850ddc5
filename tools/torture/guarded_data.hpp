// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "worker.hpp"

namespace ksync::detail::torture {

/// Plain data on two cache lines, which only exclusion keeps consistent.
class guarded_data {
public:
    [[gnu::noinline]] void write(worker& self, context masked, bool may_sleep) noexcept
    {
        const u64 next = read(self) + 1;
        for (u32 index = 0; index < word_count; ++index) {
            if (index == word_count / 2)
                self.delay_or_long_hold(masked, may_sleep);
            words_[index] = next;
            compiler_fence();
        }
        self.run().expect_equal("another holder wrote the data meanwhile", next, read(self));
    }

    [[gnu::noinline]] u64 read(worker& self) const noexcept
    {
        const u64 first = words_[0];
        for (const u64& word : words_) {
            compiler_fence();
            self.run().expect_equal("a holder found the data half written", first, word);
        }
        return first;
    }

    [[nodiscard]] u64 writes() const noexcept { return words_[0]; }

private:
    static constexpr u32 word_count = 16;

    u64 words_[word_count]{};
};

} // namespace ksync::detail::torture
