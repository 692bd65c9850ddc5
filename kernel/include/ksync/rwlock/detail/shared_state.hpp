// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/lock_polling.hpp>
#include <ksync/detail/lock_waiter.hpp>
#include <ksync/rwlock/detail/visible_readers.hpp>

namespace ksync::detail {

template <typename S>
concept ReaderSlot = std::same_as<S, thread_slot> || std::same_as<S, cpu_slot>;

/// The word of a shared_mutex, its transitions, and the ways to sleep on it. Who goes first is for its user to say.
///
///     closed       a writer has claimed the lock, and new readers stay out
///     written      that writer has seen the last reader leave, and holds the lock. Implies `closed`
///     upgradable   a thread has claimed it for upgrade. Excludes `closed`
///     reserved     the oldest claimant has waited long, so no other may claim the lock
///     spread       readers may be in the table. Only a writer that has seen them all leave clears it
///     purging, purged   the table has no read left of an earlier lock at this address, or soon will have none
///     *_parked     readers, the oldest claimant or the writer that drains may sleep
///     left_in_round     writes until a spin trial's round ends, or 0. Only the claim's owner changes it
///     readers      how many reads are counted here. While it is `written`, those back out or wait for that write
///     streak       counted reads since the last write, which set `spread` when they are many. From then on it counts
///                  writes too, which clear `spread` when they are many, unless it plainly pays. It wraps
///
/// Each change is a read-modify-write, so an acquire pairs with every release before it.
///
/// All reads are alike, so any thread may end one, by taking away any count or slot. A writer's scan is not atomic, and
/// still misses none: a read never moves, and a thread that shows one after the close takes that one back if it can.
///
/// So a thread that subtracts from `readers` may find the count gone, and overdraw it. Below zero it stands for zero:
/// a step down has ended no read, and a step up has begun none. The thread still holds the lock, by a slot, and
/// brings the count back to zero before it looks for that.
class shared_state {
public:
    /// For a thread that is not next, and for the one that may have reserved the lock.
    enum class turn : u8 { barging, reserved };
    enum class claim : u8 { write, upgrade };

    // Readers.

    /// Fails only if it is closed.
    [[gnu::always_inline]] bool try_read() noexcept
    {
        if constexpr (under_thread_sanitizer)
            keep_readers_apart();
        const u64 seen = word_.load(acquire); // pairs with spread_readers(): the purge is over
        // Hinted by itself, or GCC moves the cheaper way in out of line.
        if (ksync_rw_admits_to_table(seen)) [[likely]] {
            if (try_leased_read() || try_fenced_read()) [[likely]]
                return true;
        }
        return (seen & closed) == 0 && try_counted_read();
    }

    /// Fails only once a writer holds the lock.
    bool try_read_eagerly() noexcept
    {
        for (u64 seen = word_.load(relaxed); (seen & written) == 0;) {
            // Acquire pairs with the end of a write.
            if (word_.compare_exchange_weak(seen, settled(seen) + one_reader, acquire, relaxed))
                return true;
        }
        return false;
    }

    /// Says whether there was one.
    [[gnu::always_inline]] bool end_read() noexcept
    {
        const u64 seen = word_.load(acquire); // as in try_read()
        if ((seen & spread) != 0) [[likely]] {
            if (end_visible_read()) [[likely]]
                return true;
        } else if ((seen & writer_parked) == 0) [[likely]] {
            if (const u64 left = ksync_rw_count_out(&word_); ksync_rw_has_left(left) || finish_exit(&word_, left))
                return true;
        }
        return end_any_read();
    }

    /// Says whether the read has ended, in which case the lock may be gone. If not, another thread has ended its own by
    /// the caller's count.
    [[gnu::cold, gnu::noinline]] static bool finish_exit(atomic<u64>* word, u64 left) noexcept
    {
        if ((left & overdrawn) == 0) {
            wait_table::unpark(drainer_key(word), wait_table::everybody);
            return true;
        }
        while ((left & overdrawn) != 0 && !word->compare_exchange_strong(left, settled(left), relaxed)) {}
        return false;
    }

    /// Says whether the writer that has closed the lock let it go in time. Another may have closed it since.
    bool outwait_writer(deadline limit) noexcept
    {
        condition_waiter self(&word_, {.on_idle = clear<readers_parked>, .wakes_together = true, .mode = limit.mode()},
                              [this] { announce(readers_parked); });
        const bool is_closed = (word_.load(relaxed) & closed) != 0;
        return (is_closed && self.park_by(limit, park_for_lock)) || self.cancel() || !is_closed;
    }

    /// Begins a read ahead of every writer but one that holds the lock. Says whether that was in time.
    bool read_next(deadline limit) noexcept
    {
        add_reader();
        const wait_style style{.on_idle = clear<readers_parked>, .is_for_lock = true};
        const auto is_over = [this] { return !is_written(); };
        if (await(
                &word_, limit, is_over, [this] { announce(readers_parked); }, style))
            return true;
        end_any_read();
        return false;
    }

    /// For a reader that has shown itself there, and then found the lock closed.
    template <ReaderSlot Slot>
    [[gnu::noinline]] void back_out_of(Slot& slot) noexcept
    {
        if (!slot.end_read(key()))
            end_any_read();
    }

    // Writers and upgraders. A claim for writing is followed by drain().

    [[gnu::always_inline]] bool try_write_at_once() noexcept { return ksync_rw_try_write(&word_); }

    bool try_claim(claim what, turn whose) noexcept
    {
        const u64 obstacles = closed | upgradable | (whose == turn::barging ? reserved : 0);
        const u64 bit = what == claim::write ? closed : upgradable;
        for (u64 seen = word_.load(relaxed); (seen & obstacles) == 0;) {
            if (word_.compare_exchange_strong(seen, seen | bit, acquire, relaxed)) // pairs with a hold's end
                return true;
        }
        return false;
    }

    /// Queues for a claim. Once the oldest claimant has been woken and lost, it reserves the lock.
    [[gnu::noinline]] bool claim_in_turn(claim what, deadline limit) noexcept
    {
        lock_waiter self(&word_, clear<claimant_parked>);
        const auto attempt = [&] { return try_claim(what, turn::reserved); };
        bool is_taken = false;
        if (self.park_by(limit, park_for_lock) && !(is_taken = spin_briefly(brief_spin_ns, attempt))) {
            do {
                self.prepare_to_wait([this] { announce(reserved | claimant_parked); });
                // Unlike the spin, the first attempt is needed: the last unlock may have missed the bit.
                is_taken = attempt() || spin_briefly(brief_spin_ns, attempt);
            } while (!is_taken && self.park_by(limit, park_for_lock) && !(is_taken = attempt()));
            word_.fetch_and(~reserved, relaxed);
        }
        self.leave(is_taken, [this] { word_.fetch_or(claimant_parked, relaxed); });
        return is_taken;
    }

    void close_as_upgrader() noexcept { word_.fetch_xor(upgradable | closed, relaxed); }

    /// Waits for the readers of a closed lock. Says whether they left in time, and the caller holds it for writing.
    bool drain(deadline limit) noexcept
    {
        if ((is_spread() && !drain_table(limit)) || !drain_word(limit))
            return false;
        count_for_trial();
        return true;
    }

    [[gnu::always_inline]] void end_write() noexcept
    {
        if (const u64 parked = ksync_rw_end_write(&word_)) [[unlikely]]
            wake(&word_, parked);
    }

    /// It does not touch the lock.
    [[gnu::noinline]] static void wake(const atomic<u64>* word, u64 parked) noexcept
    {
        if ((parked & readers_parked) != 0)
            wait_table::unpark(word, wait_table::everybody);
        if ((parked & claimant_parked) != 0)
            lock_waiter::wake_oldest(word);
    }

    void end_write_and_read() noexcept { change_hold(closed | written, one_reader, anybody_parked); }
    void end_write_and_claim_upgrade() noexcept { change_hold(closed | written, upgradable, readers_parked); }
    /// Lets in the readers that are counted already, and those that are eager.
    void end_write_and_keep_claim() noexcept { change_hold(written, 0, readers_parked); }
    void end_upgrade_hold() noexcept { change_hold(upgradable, 0, claimant_parked); }

    void end_upgrade_hold_and_read() noexcept
    {
        add_reader();
        end_upgrade_hold();
    }

    // After a drain() that has failed.

    void reopen() noexcept { change_hold(closed, 0, anybody_parked); }
    void reopen_as_upgrader() noexcept { change_hold(closed, upgradable, readers_parked); }

    // These two spin and yield before a sleep.

    /// A rare write is soon over, and worth a spin.
    template <Condition F>
    bool poll_to_read(deadline limit, F attempt) noexcept
    {
        return leave_table() ? poll_before_parking(visible_readers::outlast_scan(), limit.remaining(), attempt)
                             : spin_if_it_pays(this, limit.remaining(), attempt) || poll_seldom(limit, attempt);
    }

    /// Where writers meet, each that stays away leaves fewer readers for the others to scan. But a writer that parks
    /// holds up those behind it, so behind a long scan it then spins too.
    template <Condition F>
    bool poll_to_claim(deadline limit, F attempt) noexcept
    {
        const bool was_spread = leave_table();
        const bool is_claimed = (!was_spread && spin_if_it_pays(this, limit.remaining(), attempt)) ||
                                poll_seldom(limit, attempt) ||
                                (was_spread && visible_readers::has_many_threads() &&
                                 poll_before_parking(visible_readers::outlast_scan(), limit.remaining(), attempt));
        if (is_claimed)
            begin_trial();
        return is_claimed;
    }

    [[nodiscard]] bool is_written() const noexcept
    {
        return (word_.load(acquire) & written) != 0; // pairs with the end of a write
    }

    // These two are hints.

    [[nodiscard]] bool is_claimed() const noexcept { return (word_.load(relaxed) & (closed | upgradable)) != 0; }

    [[nodiscard]] bool has_readers() const noexcept
    {
        return (word_.load(relaxed) & readers) != 0 || (is_spread() && table().has_reader(word_));
    }

    /// For the child of a fork(), which lacks the threads that were waiting. Holds stay as they were.
    void forget_waiters() noexcept
    {
        const u64 seen = word_.load(relaxed);
        word_.store(seen & ~(reserved | anybody_parked | ((seen & written) != 0 ? readers : closed)), relaxed);
    }

private:
    friend c_access;

    static constexpr u64 closed = KSYNC_RW_CLOSED;
    static constexpr u64 spread = KSYNC_RW_SPREAD;
    static constexpr u64 writer_parked = KSYNC_RW_WRITER_PARKED;
    static constexpr u64 readers_parked = KSYNC_RW_READERS_PARKED;
    static constexpr u64 claimant_parked = KSYNC_RW_CLAIMANT_PARKED;
    static constexpr u64 written = KSYNC_RW_WRITTEN;
    static constexpr u64 upgradable = KSYNC_RW_UPGRADABLE;
    static constexpr u64 reserved = KSYNC_RW_RESERVED;
    static constexpr u64 purging = 1U << 8;
    static constexpr u64 purged = 1U << 9;
    static constexpr u64 left_in_round = KSYNC_RW_LEFT_IN_ROUND;
    static constexpr u64 one_in_round = left_in_round & -left_in_round;
    static constexpr u64 writes_per_round = 32;
    static constexpr u64 one_reader = KSYNC_RW_ONE_READER;
    static constexpr u64 readers = KSYNC_RW_READERS;
    static constexpr u64 overdrawn = KSYNC_RW_OVERDRAWN;
    static constexpr u64 one_in_streak = KSYNC_RW_ONE_IN_STREAK;
    static constexpr u64 streak = ~(one_in_streak - 1);
    static constexpr u64 anybody_parked = readers_parked | claimant_parked;
    static constexpr u32 writes_to_gather = threshold(28);
    /// Where writes are frequent, a long run of reads comes by chance. So the first review follows a spread soon.
    static constexpr u64 head_start = (writes_to_gather - 1) * one_in_streak;

    static visible_readers& table() noexcept { return the_one<visible_readers>(); }
    [[nodiscard]] std::uintptr_t key() const noexcept { return visible_readers::key_of(word_); }
    static wait_key drainer_key(const atomic<u64>* word) noexcept
    {
        return reinterpret_cast<const std::byte*>(word) + 1;
    }
    [[nodiscard]] bool is_spread() const noexcept { return (word_.load(relaxed) & spread) != 0; }

    template <u64 Parked>
    static void clear(wait_key key) noexcept
    {
        key.object<shared_state>().word_.fetch_and(~Parked, relaxed);
    }

    static constexpr u64 settled(u64 word) noexcept { return (word & overdrawn) != 0 ? word & ~readers : word; }

    void add_reader() noexcept
    {
        for (u64 seen = word_.load(relaxed);
             !word_.compare_exchange_strong(seen, settled(seen) + one_reader, relaxed);) {}
    }

    static constexpr bool is_due_to_gather(u64 word) noexcept { return word / one_in_streak > writes_to_gather; }

    static constexpr u64 written_after(u64 drained) noexcept
    {
        const bool stays_spread = (drained & spread) != 0 && !is_due_to_gather(drained);
        return (stays_spread ? drained + one_in_streak : drained & ~(spread | streak)) | written;
    }

    bool drain_table(deadline limit) noexcept
    {
        table().recall_leases(word_);
        // On many cores, to gather the readers and spread them again costs more than many scans.
        if (is_due_to_gather(word_.load(relaxed)) && table().review(word_))
            word_.fetch_and(~streak, relaxed);
        return table().drain(word_, limit);
    }

    bool drain_word(deadline limit) noexcept
    {
        const auto begin_write = [this] {
            for (u64 seen = word_.load(relaxed); (seen & readers) == 0;) {
                // Acquire pairs with each counted read's end.
                if (word_.compare_exchange_strong(seen, written_after(seen), acquire, relaxed))
                    return true;
            }
            return false;
        };
        if (begin_write())
            return true;
        begin_trial();
        return spin_briefly(visible_readers::spin_for_exit(limit), begin_write) ||
               await(drainer_key(&word_), limit, begin_write, [this] { word_.fetch_or(writer_parked, relaxed); },
                     {.is_for_lock = true});
    }

    // These two are for the thread that has claimed the lock. Writes stand for all the work.

    /// After a wait. Readers of a spread lock spin in any case.
    void begin_trial() noexcept
    {
        if (has_spin_trials && (word_.load(relaxed) & (spread | left_in_round)) == 0 && begin_spin_trial(this))
            word_.fetch_add(writes_per_round * one_in_round, relaxed);
    }

    void count_for_trial() noexcept
    {
        const u64 left = has_spin_trials ? word_.load(relaxed) & left_in_round : 0;
        if (left == one_in_round && end_trial_round(this))
            word_.fetch_add((writes_per_round - 1) * one_in_round, relaxed);
        else if (left != 0)
            word_.fetch_sub(one_in_round, relaxed);
    }

    /// Says whether it is spread. A thread that waits would not notice a recall.
    bool leave_table() noexcept
    {
        visible_readers::give_back_lease(word_);
        const u64 seen = word_.load(relaxed);
        if ((seen & spread) != 0)
            table().spare_writer_a_visit(word_, is_due_to_gather(seen));
        return (seen & spread) != 0;
    }

    /// A poll that succeeds leaves two threads running on the word, until one next meets a write. That costs more than
    /// a mutex's handoff, so polls are rarer where nothing is gained by it.
    template <Condition F>
    bool poll_seldom(deadline limit, F attempt) noexcept
    {
        return poll_lock_before_parking(limit.remaining(), attempt, is_in_tight_loop(this) ? 3 : 1);
    }

    [[gnu::always_inline]] void change_hold(u64 given_up, u64 taken, u64 to_wake) noexcept
    {
        // Release pairs with each way in.
        if (const u64 parked = word_.fetch_add(taken - given_up, release) & to_wake) [[unlikely]]
            wake(&word_, parked);
    }

    /// For a waiter that is queued, and checks the word afterwards.
    void announce(u64 parked) noexcept
    {
        word_.fetch_or(parked, relaxed);
        wait_table::note_arrival(&word_);
        fence_after_rmw(); // pairs with ksync_rw_end_write(): it sees us arrive, or we see its write over
    }

    [[nodiscard]] bool admits_to_table() const noexcept
    {
        return ksync_rw_admits_to_table(word_.load(acquire)); // pairs with the end of a write
    }

    // These two are for a thread that has seen the lock open and spread.

    [[gnu::always_inline]] bool try_leased_read() noexcept
    {
        thread_slot* const slot = visible_readers::own_slot(word_);
        if (!slot || !slot->lease.is_for(key()) || !slot->try_to_show(key())) [[unlikely]]
            return false;
        if (slot->lease.admits(key())) [[likely]]
            return true;
        back_out_of(*slot);
        return false;
    }

    [[gnu::noinline]] bool try_fenced_read() noexcept
    {
        thread_slot* const slot = visible_readers::find_own_slot(word_);
        if (!slot)
            return try_read_on_cpu();
        if (!slot->try_to_show(key())) [[unlikely]] {
            slot->tidy();
            return false;
        }
        if (slot->lease.admits_after_fence(key(), [&] { return table().enlist(*slot, word_) && admits_to_table(); }))
            return true;
        back_out_of(*slot);
        return false;
    }

    bool try_read_on_cpu() noexcept
    {
        const u32 cpu = current_cpu();
        table().use_row_of_cpu(cpu);
        cpu_slot& slot = table().slot_of_cpu(cpu, word_);
        if (!slot.try_to_show(key()))
            return false;
        if (admits_to_table())
            return true;
        back_out_of(slot);
        return false;
    }

    [[gnu::always_inline]] bool try_counted_read() noexcept
    {
        const u64 before = ksync_rw_count_in(&word_);
        if ((before & closed) != 0) [[unlikely]] {
            end_any_read();
            return false;
        }
        if (ksync_rw_completes_streak(before) && (before & spread) == 0) [[unlikely]]
            spread_readers(before);
        return true;
    }

    /// For ThreadSanitizer. Counted readers synchronize through the word, which would hide their races with each other.
    [[gnu::noinline]] void keep_readers_apart() noexcept
    {
        if (const u64 seen = word_.load(relaxed); (seen & spread) == 0)
            spread_readers(seen);
    }

    /// A lock may be abandoned with readers inside, as one is that the child of a fork() initializes again.
    [[gnu::noinline]] void spread_readers(u64 seen) noexcept
    {
        if ((seen & purged) == 0) {
            if ((word_.fetch_or(purging, relaxed) & purging) != 0)
                return;
            while (table().end_any_read(word_)) {}
        }
        word_.fetch_or(purged | spread | head_start, release); // pairs with try_read()
    }

    [[gnu::always_inline]] bool end_visible_read() noexcept
    {
        if (thread_slot* const slot = visible_readers::own_slot(word_)) [[likely]]
            return slot->end_read(key());
        return end_read_on_cpu();
    }

    [[gnu::noinline]] bool end_read_on_cpu() noexcept
    {
        return table().slot_of_cpu(current_cpu(), word_).end_read_at_once(key());
    }

    bool end_counted_read() noexcept
    {
        for (u64 seen = word_.load(relaxed); (settled(seen) & readers) != 0;) {
            const u64 cleared = (seen & readers) == one_reader ? seen & writer_parked : 0;
            // Release pairs with the next writer's acquire.
            if (word_.compare_exchange_strong(seen, seen - one_reader - cleared, release, relaxed)) {
                if (cleared != 0)
                    wait_table::unpark(drainer_key(&word_), wait_table::everybody);
                return true;
            }
        }
        return false;
    }

    /// Other threads' reads begin and end meanwhile, so a search may miss. So many misses mean that there is none.
    [[gnu::noinline]] bool end_any_read() noexcept
    {
        constexpr u32 most_searches = 10000;
        bool has_ended = false;
        u32 searches = 0;
        spin_until([&] {
            has_ended = end_counted_read() || (is_spread() && table().end_any_read(word_));
            return has_ended || !is_spread() || ++searches == most_searches;
        });
        return has_ended;
    }

    atomic<u64> word_;
};

} // namespace ksync::detail
