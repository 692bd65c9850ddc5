// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/fast_path/qrwlock.h>
#include <ksync/lock/qspinlock.hpp>

namespace ksync {

/// Queued reader-writer lock: whoever cannot enter at once waits in a qspinlock, whose holder is the queue's head.
///
/// A reader in a kernel's interrupt never queues, and waits only for a writer that holds the lock. It may have
/// interrupted a reader for whom the head waits. So readers need not mask the interrupts that read; writers must.
/// No other reader may take the lock a second time.
/// Fairness: FIFO among those that queue, but for interrupts' readers. Size: 8 bytes.
/// Every reader writes the word. Beside 2^30 reads, a further one waits, or its try fails.
///
/// The word is (readers, waiting, locked), where only the head sets `waiting`, and * is anything:
///
///     reader    (n,*,*) -> (n+1,*,*)   and is in if both bits are clear. Else it takes that back and queues
///       head    (n,0,*) -> (n+1,0,*) ... (*,0,0)
///     writer    (0,0,0) -> (0,0,1)
///       head    (*,0,*) -> (*,1,*) ... (0,1,0) -> (0,0,1)
///
/// `locked` has no bit of its own. It is a count beyond the most reads, which leaves room for readers that back out.
///
/// Linux unlocks a writer by storing one byte, behind which the next access to the word stalls on some CPUs. Here
/// that is a subtraction from the whole word.
///
/// Source: Linux's kernel/locking/qrwlock.c (Long, 2014).
class alignas(8) KSYNC_CAPABILITY qrwlock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        detail::lock_checks::before_lock_or_read(this);
        if (!take(unused)) [[unlikely]]
            lock_queued();
        detail::lock_checks::acquired(this);
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        return detail::lock_checks::tried(this, take_if_free(unused));
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        detail::lock_checks::before_unlock(this);
        detail::ksync_qrw_remove_writer(&word_);
    }

    void lock_shared() noexcept KSYNC_ACQUIRE_SHARED()
    {
        if (checks_reader())
            detail::lock_checks::before_lock_or_read(this);
        if (!detail::ksync_qrw_add_reader(&word_)) [[unlikely]]
            lock_shared_contended();
        count_reads(1);
    }

    /// Fails while a writer waits, even in an interrupt.
    [[nodiscard]] bool try_lock_shared() noexcept KSYNC_TRY_ACQUIRE_SHARED(true)
    {
        for (detail::u32 seen = word_.load(relaxed); detail::ksync_qrw_admits_reader(seen);) {
            if (word_.compare_exchange_weak(seen, seen + one_reader, acquire, relaxed)) { // pairs with unlock()
                count_reads(1);
                return true;
            }
        }
        return false;
    }

    void unlock_shared() noexcept KSYNC_RELEASE_SHARED()
    {
        count_reads(-1);
        detail::ksync_qrw_remove_reader(&word_);
    }

private:
    friend detail::c_access;

    static constexpr detail::u32 unused = 0;
    static constexpr detail::u32 locked = KSYNC_QRW_LOCKED;
    static constexpr detail::u32 waiting = KSYNC_QRW_WAITING;
    static constexpr detail::u32 one_reader = KSYNC_QRW_READER;
    static constexpr detail::u32 full = KSYNC_QRW_FULL;
    static_assert(full + detail::most_threads_alive * one_reader < locked);

    static constexpr bool is_full(detail::u32 word) noexcept { return word >= full && word < locked; }

    bool take(detail::u32 expected) noexcept { return detail::ksync_qrw_add_writer(&word_, expected); }
    bool take_if_free(detail::u32 expected) noexcept { return word_.load(relaxed) == expected && take(expected); }

    /// The caller is counted, which keeps any further writer out.
    void outwait_writer() noexcept
    {
        spin_until([this] { return word_.load(acquire) < locked; }); // pairs with unlock()
    }

    void count_reader() noexcept
    {
        while (is_full(word_.fetch_add(one_reader, relaxed))) {
            word_.fetch_sub(one_reader, relaxed);
            spin_until([this] { return !is_full(word_.load(relaxed)); });
        }
    }

    [[gnu::noinline]] void lock_shared_contended() noexcept
    {
        if (detail::in_interrupt()) {
            if (is_full(word_.load(relaxed))) {
                word_.fetch_sub(one_reader, relaxed);
                count_reader();
            }
            return outwait_writer();
        }
        word_.fetch_sub(one_reader, relaxed);
        queue_.lock();
        count_reader();
        outwait_writer();
        queue_.unlock();
    }

    [[gnu::noinline]] void lock_queued() noexcept
    {
        queue_.lock();
        if (!take_if_free(unused)) {
            word_.fetch_add(waiting, relaxed);
            spin_until([this] { return take_if_free(waiting); });
        }
        queue_.unlock();
    }

    /// The debug checks go by thread, and would take an interrupt's read for its task's second.
    static bool checks_reader() noexcept { return KSYNC_CONFIG_DEBUG_LOCKS && !detail::in_interrupt(); }

    void count_reads(int change) const noexcept
    {
        if (checks_reader())
            detail::lock_checks::count_reads(this, change);
    }

    atomic<detail::u32> word_; // first, for a module's inline code
    qspinlock queue_;
};

} // namespace ksync
