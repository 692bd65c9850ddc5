// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>

// For a platform without preemption control, interrupts or a hung-task detector. Include it after park().
namespace ksync::detail {

inline void disable_preemption() noexcept {}
inline void enable_preemption() noexcept {}

struct interrupt_mask {
    static interrupt_mask save_and_mask() noexcept { return {}; }
    static void restore() noexcept {}
};

inline void allow_rescheduling() noexcept {}

inline void park_for_lock(const atomic<u32>& word, u32 expected, u64 timeout_ns) noexcept
{
    park(word, expected, timeout_ns);
}

} // namespace ksync::detail
