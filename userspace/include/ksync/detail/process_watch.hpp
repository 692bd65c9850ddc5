// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/atomic.hpp>
#include <ksync/detail/unloading.h>

// How an object hears of fork() and dlclose().
namespace ksync::detail {

enum class process_event : u8 {
    /// In the child, while it has one thread.
    forked,
    unloading,
};

struct watcher {
    void (*notice)(watcher& self, process_event what) noexcept;
    watcher* next = nullptr;
    u32 visitors = 0;
    /// The thread whose end takes its memory along, or 0.
    u32 stack_owner = 0;
    atomic<bool> is_armed{};
};

extern "C" {
/// Safe in a signal handler.
[[gnu::cold]] void ksync_arm_watcher(watcher& added) noexcept;
void ksync_disarm_watcher(watcher& removed) noexcept;
/// The calling thread's id if `object` lies in its stack or its thread-local storage, and that can be reused. Else 0.
u32 ksync_stack_owner_of(const watcher& object) noexcept;
/// The last of the ways to hear of exit(). Not safe in a signal handler.
void ksync_watch_exit() noexcept;
}

/// Calls `owner.after_fork()` and `owner.before_unload()`, once armed. A constexpr constructor cannot arm it.
template <Object Owner>
class process_watch : watcher {
public:
    constexpr explicit process_watch(Owner& owner) noexcept : watcher{&pass_on}, owner_(&owner)
    {
        if (!std::is_constant_evaluated())
            stack_owner = ksync_stack_owner_of(*this);
    }

    [[gnu::always_inline]] void arm() noexcept
    {
        if (!is_armed.load(relaxed)) [[unlikely]]
            ksync_arm_watcher(*this);
    }

    /// For an owner that runs deleters without a background job.
    [[gnu::always_inline]] void arm_for_exit() noexcept
    {
        if (!watches_exit_.load(relaxed)) [[unlikely]] {
            ksync_watch_exit();
            watches_exit_.store(true, relaxed);
        }
        arm();
    }

    void disarm() noexcept
    {
        if (is_armed.load(relaxed))
            ksync_disarm_watcher(*this);
    }

private:
    static void pass_on(watcher& self, process_event what) noexcept
    {
        Owner& owner = *static_cast<process_watch&>(self).owner_;
        what == process_event::forked ? owner.after_fork() : owner.before_unload();
    }

    Owner* owner_;
    atomic<bool> watches_exit_;
};

} // namespace ksync::detail
