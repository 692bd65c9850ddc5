// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "replaced_lock.hpp"
#include <ksync/rwlock/compact_shared_mutex.hpp>

namespace ksync::detail::preload {

enum class rw_mode : u8 { read, write };

/// POSIX's rules for a reader-writer lock, and glibc's preference for readers, around a compact_shared_mutex in its
/// first bytes. glibc still initializes and destroys it, so __shared and __flags keep their meaning. __cur_writer
/// serves as it does there, and __pad3 is the generation stamp.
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

    int unlock() noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        const rw_mode mode = writer().load(std::memory_order_relaxed) != 0 ? rw_mode::write : rw_mode::read;
        if (__tsan_release) [[unlikely]]
            __tsan_release(released_by(mode));
        if (mode == rw_mode::read) {
            inner().unlock_shared();
        } else {
            writer().store(0, std::memory_order_relaxed);
            inner().unlock();
        }
        return 0;
    }

private:
    [[nodiscard]] compact_shared_mutex& inner() const noexcept
    {
        static_assert(sizeof(compact_shared_mutex) <= offsetof(pthread_rwlock_t, __data.__pad3));
        return *std::launder(reinterpret_cast<compact_shared_mutex*>(&rwlock_));
    }

    [[nodiscard]] generation_stamp<unsigned> stamp() const noexcept { return generation_stamp(rwlock_.__data.__pad3); }
    [[nodiscard]] std::atomic_ref<int> writer() const noexcept { return std::atomic_ref(rwlock_.__data.__cur_writer); }

    /// Two addresses, so that ThreadSanitizer does not take readers to be ordered with each other.
    [[nodiscard]] const unsigned* released_by(rw_mode mode) const noexcept
    {
        return mode == rw_mode::read ? &rwlock_.__data.__pad3 : &rwlock_.__data.__pad4;
    }

    [[nodiscard]] bool prefers_readers() const noexcept
    {
        return rwlock_.__data.__flags != PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
    }

    [[gnu::always_inline]] bool take(rw_mode mode) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        if (mode == rw_mode::write)
            return inner().try_lock();
        return prefers_readers() ? inner().try_lock_shared_eagerly() : inner().try_lock_shared();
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
