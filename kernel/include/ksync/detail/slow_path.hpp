// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

// Marks on the slow paths, by which torture and the model check say what they have reached. Anywhere else a mark is
// no code at all.
namespace ksync::detail {

// clang-format off
#define KSYNC_SLOW_PATHS(X) \
    X(pending, "pending") \
    X(queue_head, "queue head") \
    X(queue_behind, "queued behind another") \
    X(without_node, "without a node") \
    X(pending_too_late, "pending bit given back") \
    X(late_successor, "successor linked late") \
    X(next_in_line, "next in line") \
    X(backs_off, "backoff") \
    X(try_across_wrap, "try-lock across a wrap") \
    X(parks, "queued to park") \
    X(reserves, "reservation") \
    X(out_of_turn, "taken out of turn") \
    X(long_sleep, "long sleep") \
    X(gives_up, "timeout") \
    X(awaits_writer, "wait for a writer") \
    X(write_lost, "write that lost a race") \
    X(read_again, "read retried") \
    X(shared_grace_period, "shared grace period") \
    X(awaits_reader, "wait for a reader") \
    X(barrier_runs_batch, "batch run by a barrier") \
    X(throttled, "throttled retire") \
    X(caller_runs_batch, "batch run by a retire") \
    X(quick_grace_period_fails, "quick grace period given up") \
    X(all_have_seen, "heavy fence spared") \
    X(spare_slot, "spare slot") \
    X(distant_slot, "nested on another CPU") \
    X(without_slot, "without a slot") \
    X(table_grows, "table grown") \
    X(table_slot, "slot in the reader table") \
    X(table_full, "reader table full") \
    X(waits_offline, "own wait offline") \
    X(during_hotplug, "grace period during hotplug")
// clang-format on

#define KSYNC_NAME(name, words) name,
enum class slow_path : u8 { KSYNC_SLOW_PATHS(KSYNC_NAME) count };
#undef KSYNC_NAME

[[gnu::always_inline]] inline void note_slow_path([[maybe_unused]] slow_path taken) noexcept
{
#ifdef KSYNC_NOTES_SLOW_PATHS
    reach_slow_path(static_cast<u32>(taken));
#endif
}

} // namespace ksync::detail
