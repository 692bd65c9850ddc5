// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The light and the heavy fence: membarrier where the system allows it, else a full fence on both sides.

#include "linux_abi.hpp"
#include "saved_errno.hpp"

#include <cstdlib>
#include <ksync/platform.hpp>
#include <sys/syscall.h>
#include <unistd.h>

namespace ksync::detail {

alignas(cache_line) constinit atomic<bool> ksync_writers_pay_for_fences;

namespace {

enum class support : u8 { unknown, works, refused };

constinit atomic<support> membarrier_support;

/// The kernel may lack the memory for a mask of CPUs, which passes.
bool membarrier(int command) noexcept
{
    const saved_errno keep;
    long result = 0;
    sleep_until([&] { return (result = syscall(SYS_membarrier, command, 0, 0)) == 0 || errno != ENOMEM; }, endless);
    return result == 0;
}

bool is_forbidden() noexcept
{
    const char* setting = std::getenv("KSYNC_NO_MEMBARRIER"); // NOLINT(concurrency-mt-unsafe)
    return setting && setting[0] != '\0' && setting[0] != '0';
}

/// Threads may probe at once. The first answer stands, so that all agree on who pays.
bool membarrier_works() noexcept
{
    support known = membarrier_support.load(acquire); // pairs with the exchange below
    if (known == support::unknown) {
        const saved_errno keep;
        const bool works = !is_forbidden() && membarrier(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED) &&
                           membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED);
        const support found = works ? support::works : support::refused;
        if (membarrier_support.compare_exchange_strong(known, found, acq_rel))
            known = found;
        if (known == support::works)
            ksync_writers_pay_for_fences.store(true, relaxed);
    }
    return known == support::works;
}

/// Registering takes microseconds while the process has one thread, but a whole kernel grace period once it has more.
[[gnu::constructor(101)]] void probe_early() noexcept { membarrier_works(); }

} // namespace

void ksync_reader_pays_for_fence() noexcept { fence(seq_cst); }

} // namespace ksync::detail

void ksync_os_heavy_fence()
{
    using namespace ksync::detail;
    if (!membarrier_works()) {
        ksync::fence(ksync::seq_cst);
    } else if (!membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED)) {
        // Readers have skipped their fences because they rely on this call.
        log_line("membarrier worked at start-up and is now refused: allow it, or set KSYNC_NO_MEMBARRIER=1");
        std::abort();
    }
}
