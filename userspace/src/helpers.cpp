// SPDX-License-Identifier: GPL-2.0-only OR MIT
// A process whose own threads have all ended must end. An idle helper thread simply returns. One that
// has work for ever, or waits for a reader that is gone, finds out here that it is among the last.
#include "internal.hpp"
#include "saved_errno.hpp"

#include <cstdlib>
#include <cstring>
#include <fcntl.h>
#include <ksync/platform.hpp>
#include <sys/syscall.h>
#include <unistd.h>

namespace ksync::detail {
namespace {

constexpr u64 check_interval = 250 * millisecond;

// A helper counts itself, so there are never fewer threads than the difference of these.
constinit atomic<u32> helpers_begun;
constinit atomic<u32> helpers_ended;
constinit atomic<bool> one_exits;
/// 0 in any other thread.
KSYNC_THREAD_LOCAL u64 next_check_ns;

/// How many threads live, if the main thread has ended. Else 0.
long threads_after_main() noexcept
{
    const saved_errno keep;
    char line[512]{};
    const long file = syscall(SYS_openat, AT_FDCWD, "/proc/self/stat", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    syscall(SYS_read, file, line, sizeof(line) - 1);
    syscall(SYS_close, file);
    // The state follows the name, and the count of threads comes 17 fields later. That includes the main thread.
    const char* field = std::strrchr(line, ')');
    if (!field || std::strncmp(field, ") Z", 3) != 0)
        return 0;
    for (int skipped = 0; field && skipped <= 17; ++skipped)
        field = std::strchr(field + 1, ' ');
    return field ? std::strtol(field, nullptr, 10) - 1 : 0;
}

} // namespace

void become_helper() noexcept
{
    next_check_ns = now_ns() + check_interval;
    helpers_begun.fetch_add(1, seq_cst); // pairs with the loads below, like the next
}

void cease_to_be_helper() noexcept
{
    next_check_ns = 0;
    helpers_ended.fetch_add(1, seq_cst);
}

void forget_helpers() noexcept
{
    helpers_begun.store(helpers_ended.load(relaxed) + (next_check_ns != 0 ? 1 : 0), relaxed);
}

void exit_if_only_helpers_remain() noexcept
{
    if (next_check_ns == 0 || now_ns() < next_check_ns)
        return;
    next_check_ns = now_ns() + check_interval;
    // In this order, only helpers that have lived throughout count.
    const u32 begun = helpers_begun.load(seq_cst);
    const long threads = threads_after_main();
    const auto helpers = static_cast<int>(begun - helpers_ended.load(seq_cst));
    if (threads > 0 && threads == helpers && !one_exits.exchange(true, relaxed)) {
        begin_exit();
        std::exit(0); // NOLINT(concurrency-mt-unsafe): as glibc does for the last thread
    }
}

} // namespace ksync::detail
