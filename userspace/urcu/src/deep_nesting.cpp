// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The read-side critical sections of memb and bp that a slot has no room for.
#include <algorithm>
#include <climits>
#include <cstdint>
#include <urcu/ksync/memb.h>

namespace {

/// A signal handler leaves it as it found it, so a plain word will do.
[[gnu::tls_model("initial-exec")]] __thread std::uint64_t beyond_slot;

} // namespace

void ksync_urcu_enter_slowly()
{
    if (ksync_memb_slot* const reader = ksync_c_entered_reader(); reader && ksync_urcu_is_full(reader))
        ++beyond_slot;
    else
        ksync_c_read_lock();
}

void ksync_urcu_leave_slowly()
{
    if (beyond_slot != 0)
        --beyond_slot;
    else
        ksync_c_read_unlock();
}

int ksync_urcu_read_depth()
{
    return static_cast<int>(
        std::min<std::uint64_t>(beyond_slot + static_cast<unsigned>(ksync_c_read_depth()), INT_MAX));
}
