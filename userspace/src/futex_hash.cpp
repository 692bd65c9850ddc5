// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Since 6.17, Linux hashes a process's futexes into as few as 16 lists, by its CPUs and not by its threads. A wake-up
// walks one list, and so would take five times as long beside 10,000 sleepers.

#include "futex_hash.hpp"

#include <cstdlib>
#include <sys/syscall.h>
#include <unistd.h>

namespace ksync::detail {

namespace {

// Of prctl(PR_FUTEX_HASH), which older headers lack.
constexpr long futex_hash_option = 78;
constexpr long set_list_count = 1;
constexpr long get_list_count = 2;

constexpr int first_crowd = 256;
constexpr int growth = 8;
/// To grow the hash takes a grace period of the kernel's, which a short wait cannot spare.
constexpr u64 shortest_wait_ns = 200 * millisecond;

struct alignas(cache_line) futex_sleepers {
    /// Signed, since a thread that forks in a signal handler ends its sleep in the child, too.
    atomic<int> count;
    atomic<int> next_crowd{first_crowd};
};

constinit futex_sleepers sleepers;

[[gnu::cold]] void grow_hash_to(long lists) noexcept
{
    if (std::getenv("KSYNC_KEEP_FUTEX_HASH")) // NOLINT(concurrency-mt-unsafe)
        return;
    // 0 means the system's own hash, and an error an older kernel.
    if (const long now = syscall(SYS_prctl, futex_hash_option, get_list_count, 0L, 0L, 0L); now > 0 && now < lists)
        syscall(SYS_prctl, futex_hash_option, set_list_count, lists, 0L, 0L);
}

} // namespace

futex_sleeper::futex_sleeper(u64 timeout_ns) noexcept
{
    const int others = sleepers.count.fetch_add(1, relaxed);
    int crowd = sleepers.next_crowd.load(relaxed);
    if (others >= crowd && timeout_ns >= shortest_wait_ns && ksync_os_caller_class() == KSYNC_OS_TIME_SHARED &&
        sleepers.next_crowd.compare_exchange_strong(crowd, growth * crowd, relaxed)) [[unlikely]]
        grow_hash_to(long{growth} * crowd);
}

futex_sleeper::~futex_sleeper() { sleepers.count.fetch_sub(1, relaxed); }

void futex_sleeper::forget_all() noexcept
{
    sleepers.count.store(0, relaxed);
    sleepers.next_crowd.store(first_crowd, relaxed);
}

} // namespace ksync::detail
