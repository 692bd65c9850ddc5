// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "scenario_list.hpp"
#include <ksync/lock/mutex.hpp>

namespace ksync::detail::model {

/// W waits on a condition variable, and frees it when woken. N notifies it once W waits, and holds no lock then.
template <std::default_initializable Condition>
class notified_worker {
public:
    void act(u32, std::span<const char> letters) noexcept
    {
        if (letters.front() == 'W') {
            const auto held = hold(lock_);
            is_waiting_.store(true, relaxed);
            changed_.wait(lock_);
            free_memory(changed_);
        } else {
            spin_until([this] { return is_waiting_.load(relaxed); });
            lock_.lock();
            lock_.unlock();
            changed_.notify_all();
        }
    }

private:
    mutex lock_;
    Condition changed_;
    atomic<bool> is_waiting_;
};

} // namespace ksync::detail::model
