// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "offer_queue.hpp"
#include "replaced_lock.hpp"
#include <bit>

namespace ksync::detail::preload {

/// Locking reads a mutex's kind before it writes the lock, which would move the cache line twice.
[[gnu::always_inline]] inline void prefetch_for_write(const pthread_mutex_t* mutex) noexcept
{
#ifdef __x86_64__
    asm("prefetchw %0" : : "m"(*mutex)); // the builtin needs -mprfchw, or it asks for a shared copy
#else
    __builtin_prefetch(mutex, 1);
#endif
}

/// POSIX's rules for a mutex, around the lock that stands in. glibc still initializes and destroys it, and so the low
/// half of __kind keeps its meaning. The high half, which glibc leaves 0, is the queue of real-time waiters.
/// __owner and __count serve as they do there, and __lock is the generation stamp.
class replaced_mutex {
public:
    replaced_mutex(pthread_mutex_t& mutex, std::uintptr_t caller) noexcept
        : mutex_(mutex), caller_(caller), lock_(this_process().lock)
    {
        if (lock_ && (kind() & ~(type_bits | elision_bits)) != 0) [[unlikely]]
            pass_through();
        else if (lock_ && !stamp().is_current()) [[unlikely]]
            adopt();
    }

    /// False for one that is shared between processes, robust, or has a priority protocol.
    explicit operator bool() const noexcept { return lock_ != nullptr; }

    int lock()
    {
        if (is_held_by_caller())
            return reenter(EDEADLK);
        return take() ? become_owner() : wait(CLOCK_MONOTONIC, nullptr);
    }

    int try_lock() noexcept
    {
        if (is_held_by_caller())
            return reenter(EBUSY);
        return take() ? become_owner() : EBUSY;
    }

    int lock_until(clockid_t clock, const timespec& limit)
    {
        if (!is_usable_clock(clock))
            return EINVAL;
        if (is_held_by_caller())
            return reenter(EDEADLK);
        if (take())
            return become_owner();
        if (!is_normalized(limit))
            return EINVAL;
        return wait(clock, &limit);
    }

    int unlock() noexcept
    {
        if (has_owner()) {
            if (!is_held_by_caller())
                return EPERM;
            if (--mutex_.__data.__count != 0)
                return 0;
            owner().store(0, std::memory_order_relaxed);
        } else if (mutex_.__data.__nusers == 0 || urgent().has_offer()) [[unlikely]] {
            return 0; // glibc lets this pass, and programs have come to rely on it
        }
        if (__tsan_release) [[unlikely]]
            __tsan_release(&mutex_);
        urgent().release([] {},
                         [this] {
                             lock_->unlock(mutex_);
                             light_fence(); // pairs with the heavy fence in wait()
                         });
        return 0;
    }

private:
    static constexpr int type_bits = 3;
    static constexpr int elision_bits = 256 | 512;

    [[nodiscard]] generation_stamp<int> stamp() const noexcept { return generation_stamp(mutex_.__data.__lock); }
    [[nodiscard]] lock_use use() const noexcept { return lock_use::of(mutex_, caller_); }
    [[nodiscard]] std::atomic_ref<int> owner() const noexcept { return std::atomic_ref(mutex_.__data.__owner); }

    [[nodiscard]] u16* half_of_kind(bool is_high) const noexcept
    {
        return reinterpret_cast<u16*>(&mutex_.__data.__kind) +
               (is_high == (std::endian::native == std::endian::little) ? 1 : 0);
    }

    [[nodiscard]] int kind() const noexcept { return *half_of_kind(false); }
    [[nodiscard]] int type() const noexcept { return kind() & type_bits; }

    [[nodiscard]] offer_queue& urgent() const noexcept
    {
        static_assert(sizeof(offer_queue) <= sizeof(u16));
        return *std::launder(reinterpret_cast<offer_queue*>(half_of_kind(true)));
    }

    bool take() noexcept { return lock_->try_lock(mutex_) || urgent().take_offer(); }

    [[nodiscard]] bool has_owner() const noexcept
    {
        return type() == PTHREAD_MUTEX_RECURSIVE || type() == PTHREAD_MUTEX_ERRORCHECK;
    }

    [[nodiscard]] bool is_held_by_caller() const noexcept
    {
        return has_owner() && owner().load(std::memory_order_relaxed) == static_cast<int>(thread_id());
    }

    [[gnu::noinline]] int wait(clockid_t clock, const timespec* limit)
    {
        const int refusal = wait_for_lock(use(), clock, limit, [this](deadline end) {
            if (const u8 urgency = own_urgency())
                return urgent().wait(urgency, end, heavy_fence, [this] { return lock_->try_lock_out_of_turn(mutex_); });
            return end.remaining() == endless ? (lock_->lock(mutex_), true) : lock_->try_lock_within(mutex_, end);
        });
        return refusal != 0 ? refusal : become_owner();
    }

    int reenter(int refusal) noexcept
    {
        if (type() != PTHREAD_MUTEX_RECURSIVE)
            return refusal;
        if (mutex_.__data.__count == ~0U)
            return EAGAIN;
        ++mutex_.__data.__count;
        return 0;
    }

    int become_owner() noexcept
    {
        if (__tsan_acquire) [[unlikely]]
            __tsan_acquire(&mutex_);
        if (has_owner()) {
            owner().store(static_cast<int>(thread_id()), std::memory_order_relaxed);
            mutex_.__data.__count = 1;
        }
        return 0;
    }

    void pass_through() noexcept
    {
        lock_ = nullptr;
        constexpr int destroyed = -1;
        if (mutex_.__data.__kind != destroyed && !settled.shared->has_passed_through.load(relaxed))
            settled.shared->has_passed_through.store(true, relaxed);
    }

    /// The first use in this process. After a fork() the lock may have a queue of threads that the
    /// child lacks, so it starts afresh, held if it was.
    [[gnu::noinline]] void adopt() noexcept
    {
        stamp().renew([this](bool is_inherited) {
            note_first_use(use(), is_inherited);
            note_if_unwinders(mutex_, caller_);
            mutex_.__data.__list = {};
            if (urgent().has_offer())
                mutex_.__data.__nusers = 0;
            new (&urgent()) offer_queue;
            if (mutex_.__data.__nusers != 0)
                lock_->lock(mutex_);
        });
    }

    pthread_mutex_t& mutex_;
    const std::uintptr_t caller_;
    const stand_in* lock_;
};

} // namespace ksync::detail::preload
