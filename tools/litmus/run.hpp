// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "batch.hpp"
#include "settings.hpp"

namespace ksync::detail::litmus {

#if defined(__x86_64__) || defined(__i386__)
inline constexpr bool is_x86 = true;
#else
inline constexpr bool is_x86 = false;
#endif

/// With fewer overlapped runs, an outcome that did not show says nothing.
inline constexpr u64 least_overlapped = 2000;
/// x86 buffers a store in several of each hundred overlapped runs, so this many cannot miss it by chance.
inline constexpr u64 overlapped_to_be_sure = 200000;

/// What the CPUs showed of one variant of a test.
struct observation {
    const test* of;
    variant which;
    u32 cpus;
    counts found;
};

class observer {
public:
    virtual void take(const observation& made) = 0;

protected:
    ~observer() = default;
};

std::span<const test> all_tests() noexcept;

/// Runs both variants of each chosen test. Returns false if it was stopped, or lacked memory or threads.
bool run(const settings& options, observer& results);

/// The module's line for an observation: the test, the variant, the CPUs, the overlapped runs, and each count.
text line_of(const observation& made) noexcept;

} // namespace ksync::detail::litmus
