// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "process_state.hpp"

#include <cstdlib>
#include <cstring>
#include <fcntl.h>
#include <ksync/detail/wait_table.hpp>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <userspace/src/saved_errno.hpp>

namespace ksync::detail::preload {

constinit fork_sentinel sentinel;
constinit process_state settled{};

namespace {

/// Raw calls, since the others are cancellation points, or another preloaded library's.
ledger* map_ledger() noexcept
{
    const char* const path = secure_getenv(ledger_variable);
    const long file = path ? syscall(SYS_openat, AT_FDCWD, path, O_RDWR | O_CLOEXEC) : -1;
    if (file < 0)
        return nullptr;
    auto* const mapped = static_cast<ledger*>(
        mmap(nullptr, sizeof(ledger), PROT_READ | PROT_WRITE, MAP_SHARED, static_cast<int>(file), 0));
    syscall(SYS_close, file);
    return mapped != MAP_FAILED ? mapped : nullptr;
}

/// So that even a program that never locks shows that it took the library.
[[gnu::constructor]] void settle_at_start() noexcept
{
    this_process();
    // For a kernel, or an emulator, that does not wipe the page.
    pthread_atfork(nullptr, nullptr, [] {
        if (settled.process != static_cast<u32>(getpid()))
            sentinel.state.store(readiness::unsettled, relaxed);
    });
}

} // namespace

void settle() noexcept
{
    if (readiness seen{}; !sentinel.state.compare_exchange_strong(seen, readiness::settling, relaxed)) {
        spin_until([] { return sentinel.state.load(acquire) == readiness::ready; }); // pairs with the store below
        return;
    }
    const saved_errno keep;
    if (settled.generation++ == 0) {
        syscall(SYS_madvise, &sentinel, sizeof(sentinel), MADV_WIPEONFORK);
        settled.shared = map_ledger();
        settled.lock = settled.shared ? stand_in_named(settled.shared->lock_name) : nullptr;
    } else {
        // libksync's own fork handler comes after those of the program's libraries, which may unlock.
        the_one<wait_table>().forget_waiters();
    }
    settled.is_counted.store(false, relaxed);
    settled.process = static_cast<u32>(getpid());
    std::memset(settled.gates, 0, sizeof(settled.gates));
    if (settled.lock)
        settled.shared->was_preloaded.store(true, relaxed);
    sentinel.state.store(readiness::ready, release); // pairs with this_process()
}

} // namespace ksync::detail::preload
