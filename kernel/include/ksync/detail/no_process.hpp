// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>

// For a platform without fork(), dlclose(), exit() or thread cancellation. Include it after park().
namespace ksync::detail {

inline constexpr bool can_fork = false;

/// Never defined, so only code under `if constexpr (can_fork)` may call it.
#define KSYNC_DECLARE_THREAD_LOCAL(Type, name) Type& name() noexcept

template <Object Owner>
struct process_watch {
    constexpr explicit process_watch(Owner&) noexcept {}
    void arm() noexcept {}
    void arm_for_exit() noexcept {}
    void disarm() noexcept {}
};

inline bool is_exiting() noexcept { return false; }

struct callback_scope {
    explicit callback_scope(callbacks_run) noexcept {}
    [[nodiscard]] static bool allows_another() noexcept { return true; }
};

inline void act_on_cancellation() noexcept {}
inline void park_cancellably(const atomic<u32>& word, u32 expected, u64 timeout_ns) noexcept
{
    park(word, expected, timeout_ns);
}

} // namespace ksync::detail
