// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/lock/qspinlock.hpp>

namespace ksync {

/// Queued reader-writer lock: whoever cannot enter at once waits in a qspinlock, whose holder is the queue's head.
///
/// A reader in a kernel's interrupt never queues, and waits only for a writer that holds the lock. It may have
/// interrupted a reader for whom the head waits. So readers need not mask the interrupts that read; writers must.
/// No other reader may take the lock a second time.
/// Fairness: FIFO among those that queue, but for interrupts' readers. Size: 8 bytes. Limit: 32,767 readers.
/// Every reader writes the count.
///
///     claims      the readers that are in or about to be, times 2, plus 1 while the head is a writer
///     locked      a writer is in, or is about to find a claim and step back
///
///     reader              writer
///     adds its claim      sets `locked`
///     reads `locked`      reads the claims
///
/// Linux has both in one word, and so reads 32 bits after the byte that unlocks. On some CPUs that stalls.
///
/// Source: Linux's kernel/locking/qrwlock.c (Long, 2014).
class alignas(8) KSYNC_CAPABILITY qrwlock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;
    static constexpr unsigned max_threads = 32767;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        detail::lock_checks::before_lock_or_read(this);
        if (!take(no_claims)) [[unlikely]]
            lock_queued();
        detail::lock_checks::acquired(this);
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        return detail::lock_checks::tried(this, take_if_free(no_claims));
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        detail::lock_checks::before_unlock(this);
        locked_.store(false, release); // pairs with take() and is_locked()
    }

    void lock_shared() noexcept KSYNC_ACQUIRE_SHARED()
    {
        if (checks_reader())
            detail::lock_checks::before_lock_or_read(this);
        if (!take_shared()) [[unlikely]]
            lock_shared_contended();
        count_reads(1);
    }

    /// Fails while a writer waits, even in an interrupt.
    [[nodiscard]] bool try_lock_shared() noexcept KSYNC_TRY_ACQUIRE_SHARED(true)
    {
        // Or pollers' claims could keep a waiting writer out.
        if (locked_.load(relaxed) || (claims_.load(relaxed) & writer_waits) != 0)
            return false;
        if (!take_shared()) {
            withdraw_claim();
            return false;
        }
        count_reads(1);
        return true;
    }

    void unlock_shared() noexcept KSYNC_RELEASE_SHARED()
    {
        count_reads(-1);
        claims_.fetch_sub(one_reader, release); // pairs with take()
    }

private:
    static constexpr detail::u16 no_claims = 0;
    static constexpr detail::u16 writer_waits = 1;
    static constexpr detail::u16 one_reader = 2;

    // Each seq_cst access pairs with the other side's: a reader and a writer cannot both miss each other.

    detail::u16 add_claim() noexcept { return claims_.fetch_add(one_reader, seq_cst); }
    [[nodiscard]] bool is_locked() const noexcept { return locked_.load(seq_cst); }

    bool take(detail::u16 own_claim) noexcept
    {
        const bool was_locked = locked_.exchange(true, seq_cst);
        if ((unsigned{was_locked} | (unsigned{claims_.load(seq_cst)} ^ own_claim)) == 0) [[likely]] // one branch
            return true;
        if (!was_locked)
            locked_.store(false, release); // pairs as unlock() does, for the last writer's sake
        return false;
    }

    bool take_if_free(detail::u16 own_claim) noexcept
    {
        return claims_.load(relaxed) == own_claim && !locked_.load(relaxed) && take(own_claim);
    }

    /// Leaves the claim there even if it fails.
    bool take_shared() noexcept
    {
        const unsigned waiting = add_claim() & writer_waits;
        return (waiting | unsigned{is_locked()}) == 0; // one branch
    }

    void withdraw_claim() noexcept { claims_.fetch_sub(one_reader, relaxed); }

    /// The caller's claim keeps any further writer out.
    void outwait_writer() noexcept
    {
        spin_until([this] { return !is_locked(); });
    }

    [[gnu::noinline]] void lock_shared_contended() noexcept
    {
        if (detail::in_interrupt())
            return outwait_writer();
        withdraw_claim();
        queue_.lock();
        add_claim();
        outwait_writer();
        queue_.unlock();
    }

    [[gnu::noinline]] void lock_queued() noexcept
    {
        queue_.lock();
        if (!take_if_free(no_claims)) {
            claims_.fetch_add(writer_waits, relaxed);
            spin_until([this] { return take_if_free(writer_waits); });
            claims_.fetch_sub(writer_waits, relaxed);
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

    atomic<detail::u16> claims_;
    atomic<bool> locked_;
    qspinlock queue_;
};

} // namespace ksync
