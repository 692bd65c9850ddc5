// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "host.h"
#include <span>

// The linker provides these, if there are any per-CPU variables.
extern "C" [[gnu::weak]] std::byte __start_ksync_per_cpu[];
extern "C" [[gnu::weak]] std::byte __stop_ksync_per_cpu[];

// The layout of the CPUs' copies of kernel code's per-CPU variables, which lie one after another.
namespace ksync::detail::per_cpu_area {

/// Two cache lines, since some CPUs fetch them in pairs.
inline constexpr std::size_t alignment = 128;

inline std::span<const std::byte> pattern() noexcept { return {__start_ksync_per_cpu, __stop_ksync_per_cpu}; }
inline std::size_t stride() noexcept { return (pattern().size() / alignment + 1) * alignment; }

} // namespace ksync::detail::per_cpu_area
