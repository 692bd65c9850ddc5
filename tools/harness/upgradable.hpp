// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/concepts.hpp>
#include <ksync/detail/deadline.hpp>
#include <ksync/thread_safety.hpp>

namespace ksync::detail {

template <typename L>
concept Upgradable = SharedLockable<L> && requires(L& lock)
{
    lock.lock_upgrade();
    lock.unlock_upgrade_and_lock();
};

/// From the weakest to the strongest.
enum class hold_mode : u8 { none, shared, upgrade, exclusive };

/// One thread's hold on a lock, which picks the member for each change of mode. A shared hold can only end.
template <Upgradable Lock>
class holder {
public:
    explicit holder(Lock& lock) noexcept : lock_(lock) {}

    [[nodiscard]] hold_mode mode() const noexcept { return mode_; }

    void change_to(hold_mode wanted) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        using member = void (Lock::*)();
        static constexpr member from_to[4][4] = {
            {nullptr, &Lock::lock_shared, &Lock::lock_upgrade, &Lock::lock},
            {&Lock::unlock_shared},
            {&Lock::unlock_upgrade, &Lock::unlock_upgrade_and_lock_shared, nullptr, &Lock::unlock_upgrade_and_lock},
            {&Lock::unlock, &Lock::unlock_and_lock_shared, &Lock::unlock_and_lock_upgrade}};
        if (wanted != mode_)
            (lock_.*from_to[static_cast<u8>(mode_)][static_cast<u8>(wanted)])();
        mode_ = wanted;
    }

    template <Duration D>
    bool try_to_raise(hold_mode wanted, D timeout) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        const bool has_risen = mode_ == hold_mode::upgrade    ? lock_.try_unlock_upgrade_and_lock_for(timeout)
                               : wanted == hold_mode::shared  ? lock_.try_lock_shared_for(timeout)
                               : wanted == hold_mode::upgrade ? lock_.try_lock_upgrade_for(timeout)
                                                              : lock_.try_lock_for(timeout);
        if (has_risen)
            mode_ = wanted;
        return has_risen;
    }

private:
    Lock& lock_;
    hold_mode mode_ = hold_mode::none;
};

} // namespace ksync::detail
