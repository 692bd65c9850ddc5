// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "period.hpp"

#include <tools/harness/host.h>

namespace ksync::detail::torture {

/// Takes the second of two threads to another CPU when they rarely meet. A busy host may run two of a guest's CPUs on
/// one core for seconds. The threads then take turns once a time slice, and never race.
class cpu_seeker {
public:
    /// `meetings` are the handoffs of a lock, or the litmus runs that overlapped, since the last call.
    void after_turn(u64 meetings) noexcept
    {
        meetings_ += meetings;
        if (++turns_ % turns_between_polls != 0 || !window_.is_due())
            return;
        // CPU 0 is the first thread's.
        if (const u32 others = ksync_host_cpu_count() - 1; others > 1 && meetings_ < least_meetings)
            ksync_host_move(thread_id(), 1 + ++moves_ % others);
        meetings_ = 0;
    }

private:
    static constexpr u32 turns_between_polls = 16;
    /// Time slices make about 10 in a window, and emulated CPUs that run at once make hundreds or more.
    static constexpr u32 least_meetings = 128;

    period window_{50 * millisecond};
    u32 turns_ = 0;
    u64 meetings_ = 0;
    u32 moves_ = 0;
};

} // namespace ksync::detail::torture
