// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/atomic.hpp>

// The cancellation points of a thread that waits.
namespace ksync::detail {

extern "C" {
void ksync_act_on_cancellation();
void ksync_park_cancellably(const atomic<u32>& word, u32 expected, u64 timeout_ns);
}

inline void act_on_cancellation() { ksync_act_on_cancellation(); }
inline void park_cancellably(const atomic<u32>& word, u32 expected, u64 timeout_ns)
{
    ksync_park_cancellably(word, expected, timeout_ns);
}

} // namespace ksync::detail
