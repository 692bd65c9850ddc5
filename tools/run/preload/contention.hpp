// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "process_state.hpp"

namespace ksync::detail::preload {

/// One call on a mutex or a reader-writer lock.
struct lock_use {
    std::uintptr_t lock;
    /// The address to which the program's call returns.
    std::uintptr_t caller;
    bool is_rwlock;

    template <Object Lock>
    static lock_use of(const Lock& lock, std::uintptr_t caller) noexcept
    {
        return {reinterpret_cast<std::uintptr_t>(&lock), caller, std::same_as<Lock, pthread_rwlock_t>};
    }
};

/// Enters a lock in the ledger, at its first use in this process.
void note_first_use(lock_use use, bool is_inherited) noexcept;
/// Remembers the mutex if it is the unwinder that locks it.
void note_if_unwinders(const pthread_mutex_t& mutex, std::uintptr_t caller) noexcept;

/// Lives for one wait, and then adds that to the ledger.
class timed_wait : non_movable {
public:
    explicit timed_wait(lock_use use) noexcept;
    ~timed_wait();

private:
    call_site& site_;
    const u64 began_ns_ = now_ns();
};

} // namespace ksync::detail::preload
