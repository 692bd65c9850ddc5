// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

// What ksync run and the preloaded library share, in a file that both map. So it covers each
// process that the program starts, and survives however they exit.
namespace ksync::detail::preload {

/// The environment variable that names the file.
inline constexpr const char* ledger_variable = "KSYNC_RUN_LEDGER";

/// An address as an offset in its object file. `object` is empty for the heap and the stacks.
struct located {
    char object[256];
    u64 offset;
};

/// One mutex or reader-writer lock, as locked from one call site.
struct call_site {
    /// 0 while the entry is free.
    atomic<u64> key;
    /// The five fields below have been written.
    atomic<bool> is_described;
    u32 process;
    u64 address;
    bool is_rwlock;
    located lock;
    /// The backtrace of the first wait, innermost frame first.
    located frames[5];

    atomic<u64> waits;
    atomic<u64> ended_waits;
    atomic<u64> waited_ns;
    atomic<u64> longest_ns;
};

/// Starts as zeros.
struct ledger {
    static constexpr u32 site_count = 4096;

    char lock_name[64];
    atomic<bool> was_preloaded;
    /// The processes in which a lock was replaced.
    atomic<u32> processes;
    atomic<u64> mutexes;
    atomic<u64> rwlocks;
    atomic<bool> has_passed_through;
    atomic<bool> has_passed_rwlock_through;
    /// Counts the waits for which no entry was left.
    call_site overflow;
    call_site sites[site_count];
};

} // namespace ksync::detail::preload
