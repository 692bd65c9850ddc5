// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/poll_marks.hpp>

namespace ksync::detail {

/// A spinlock for the library's own short critical sections. Unfair, so that a preempted waiter holds up nobody.
/// In the kernel it masks interrupts, so any context but an NMI may take it.
class simple_lock {
public:
    void lock() noexcept
    {
        const interrupt_mask before = interrupt_mask::save_and_mask();
        spin_to_set<acquire>(held_); // pairs with unlock()
        saved_ = before;
    }

    void unlock() noexcept
    {
        const interrupt_mask before = saved_;
        held_.store(false, release); // pairs with lock()
        before.restore();
    }

    [[nodiscard]] bool is_held() const noexcept { return held_.load(relaxed); }

private:
    atomic<bool> held_;
    [[no_unique_address]] interrupt_mask saved_;
};

} // namespace ksync::detail
