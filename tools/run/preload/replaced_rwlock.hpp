// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "posix_rwlock.hpp"
#include "replaced_lock.hpp"

namespace ksync::detail::preload {

enum class rw_mode : u8 { read, write };

/// POSIX's rules for a reader-writer lock, around a posix_rwlock in its first bytes. glibc still initializes and
/// destroys it, so __shared and __flags keep their meaning. __cur_writer serves as it does there, and __pad3 is the
/// generation stamp.
class replaced_rwlock {
public:
    replaced_rwlock(pthread_rwlock_t& rwlock, std::uintptr_t caller) noexcept
        : rwlock_(rwlock), caller_(caller), is_replaced_(KSYNC_CONFIG_COMPACT_SHARED_MUTEX && this_process().lock)
    {
        if (is_replaced_ && rwlock.__data.__shared != 0) [[unlikely]]
            pass_through();
        else if (is_replaced_ && !stamp().is_current()) [[unlikely]]
            adopt();
    }

    /// False for one that is shared between processes.
    explicit operator bool() const noexcept { return is_replaced_; }

    [[gnu::always_inline]] int lock(rw_mode mode)
    {
        return take(mode) ? enter(mode) : wait(mode, CLOCK_MONOTONIC, nullptr);
    }
    int try_lock(rw_mode mode) noexcept { return take(mode) ? enter(mode) : EBUSY; }

    int lock_until(rw_mode mode, clockid_t clock, const timespec& limit)
    {
        if (!is_usable_clock(clock) || !is_normalized(limit))
            return EINVAL;
        return take(mode) ? enter(mode) : wait(mode, clock, &limit);
    }

    int unlock() noexcept
    {
        const rw_mode mode = writer().load(std::memory_order_relaxed) != 0 ? rw_mode::write : rw_mode::read;
        if (__tsan_release) [[unlikely]]
            __tsan_release(released_by(mode));
        if (mode == rw_mode::read) {
            inner().end_read();
        } else {
            writer().store(0, std::memory_order_relaxed);
            inner().end_write(kind());
        }
        return 0;
    }

private:
    [[nodiscard]] posix_rwlock& inner() const noexcept
    {
        static_assert(sizeof(posix_rwlock) <= offsetof(pthread_rwlock_t, __data.__pad3));
        return *std::launder(reinterpret_cast<posix_rwlock*>(&rwlock_));
    }

    [[nodiscard]] generation_stamp<unsigned> stamp() const noexcept { return generation_stamp(rwlock_.__data.__pad3); }
    [[nodiscard]] std::atomic_ref<int> writer() const noexcept { return std::atomic_ref(rwlock_.__data.__cur_writer); }

    /// Two addresses, so that ThreadSanitizer does not take readers to be ordered with each other.
    [[nodiscard]] const unsigned* released_by(rw_mode mode) const noexcept
    {
        return mode == rw_mode::read ? &rwlock_.__data.__pad3 : &rwlock_.__data.__pad4;
    }

    [[nodiscard]] posix_rwlock::kind kind() const noexcept { return posix_rwlock::kind{rwlock_.__data.__flags}; }

    [[gnu::always_inline]] bool take(rw_mode mode) noexcept
    {
        return mode == rw_mode::write ? inner().try_write(kind()) : inner().try_read(kind());
    }

    int enter(rw_mode mode) noexcept
    {
        if (__tsan_acquire) [[unlikely]] {
            __tsan_acquire(released_by(rw_mode::write));
            if (mode == rw_mode::write)
                __tsan_acquire(released_by(rw_mode::read));
        }
        if (mode == rw_mode::write)
            writer().store(static_cast<int>(thread_id()), std::memory_order_relaxed);
        return 0;
    }

    int wait(rw_mode mode, clockid_t clock, const timespec* limit);
    void pass_through() noexcept;
    void adopt() noexcept;

    pthread_rwlock_t& rwlock_;
    const std::uintptr_t caller_;
    bool is_replaced_;
};

} // namespace ksync::detail::preload
