// SPDX-License-Identifier: GPL-2.0-only OR MIT
// In a program, the copy starts and ends as the library does.
#include "instrumentation.hpp"

#include <userspace/src/internal.hpp>

namespace ksync::detail {

namespace {

constinit shipped_atomic<bool> has_forgone_membarrier;

} // namespace

bool heavy_fence_reaches_others() noexcept { return !has_forgone_membarrier.load(relaxed); }

namespace torture {

void forgo_heavy_fences(bool forgoes) noexcept
{
    if (forgoes)
        has_forgone_membarrier.store(ksync_writers_pay_for_fences.exchange(false, relaxed), relaxed);
    else if (has_forgone_membarrier.exchange(false, relaxed))
        ksync_writers_pay_for_fences.store(true, relaxed);
}

bool begin_copy() noexcept { return true; }

bool end_copy() noexcept { return await_jobs(second); }

} // namespace torture
} // namespace ksync::detail
