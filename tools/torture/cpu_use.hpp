// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/harness/basics.hpp>

namespace ksync::detail::torture {

/// Says whether `wait` took that long, and left the CPU to others for most of it.
template <std::invocable F>
bool sleeps_for(u64 least_ns, F wait) noexcept
{
    const u64 used_before = ksync_host_cpu_time_ns();
    const u64 start = now_ns();
    wait();
    const u64 taken = now_ns() - start;
    return taken >= least_ns && ksync_host_cpu_time_ns() - used_before < taken / 4;
}

} // namespace ksync::detail::torture
