// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/reader_table.hpp>

namespace ksync::detail {

struct compact_repair;

/// The word of a compact_shared_mutex, and its transitions. Only drain() waits.
///
///     closed      a writer has claimed the lock, and new readers back out
///     written     that writer has seen the last reader leave, and holds the lock. Implies `closed`
///     upgradable  a thread holds it for upgrade. Excludes `closed`
///     reserved    a thread has waited long, so no other may set `closed` or `upgradable` anew
///     spread      readers may be in the reader table. Only a writer that has seen them all leave clears it
///     readers     how many are counted here, with those that are about to back out
///     streak      counted reads since the last write, which set `spread` when they are many. From then on it counts
///     writes
///                 too, which clear `spread` when they are many, to find out whether it still pays. It wraps
///
/// Each change is a read-modify-write, so an acquire pairs with every release before it.
class compact_state {
public:
    /// For a thread that is not next, and for the one that has reserved the lock.
    enum class turn : u8 { barging, reserved };

    [[gnu::always_inline]] bool try_read() noexcept
    {
        const u32 seen = word_.load(relaxed);
        if (admits_to_table(seen) && table().enter(readers_key(), [this] {
                return admits_to_table(word_.load(acquire)); // pairs with end_write()
            }))
            return true;
        return (seen & closed) == 0 && try_counted_read();
    }

    /// Fails only once a writer holds the lock.
    bool try_read_eagerly() noexcept
    {
        for (u32 seen = word_.load(relaxed); (seen & written) == 0;) {
            if (word_.compare_exchange_weak(seen, seen + one_reader, acquire, relaxed)) // pairs with end_write()
                return true;
        }
        return false;
    }

    [[gnu::always_inline]] void end_read() noexcept
    {
        if (!is_spread() || !table().leave(readers_key()))
            end_counted_read();
    }

    /// Takes the lock for writing, if that needs neither a wait nor a scan.
    [[gnu::always_inline]] bool try_write_at_once() noexcept
    {
        u32 seen = word_.load(relaxed);
        // Acquire pairs with the end of each kind of hold.
        return (seen & ~streak) == 0 && word_.compare_exchange_strong(seen, closed | written, acquire, relaxed);
    }

    /// drain() must follow.
    bool try_close(turn whose) noexcept { return try_claim(closed, whose); }
    void close_as_upgrader() noexcept { word_.fetch_xor(upgradable | closed, relaxed); }

    /// Waits for the readers of a closed lock. Says whether they left in time, and the caller holds it for writing.
    bool drain(deadline limit) noexcept
    {
        const bool was_spread = is_spread();
        if (was_spread) {
            fence(seq_cst); // pairs with the fence of each entry in the table that has no lease
            lease_recall recall;
            table().recall_leases(readers_key(), recall);
        }
        bool must_scan = was_spread;
        const auto begin_write = [&] {
            must_scan = must_scan && table().has_reader(readers_key());
            for (u32 seen = word_.load(relaxed); !must_scan && (seen & readers) == 0;) {
                // Acquire pairs with end_counted_read().
                if (word_.compare_exchange_strong(seen, written_after(seen), acquire, relaxed))
                    return true;
            }
            return false;
        };
        return begin_write() ||
               await(readers_key(), limit, begin_write, {.waiter_pays_for_fence = was_spread, .is_for_lock = true});
    }

    /// After a drain() that has failed.
    void reopen() noexcept { flip(closed); }
    void reopen_as_upgrader() noexcept { flip(closed | upgradable); }

    [[gnu::always_inline]] void end_write() noexcept
    {
        word_.fetch_and(~(closed | written), release); // pairs with each way in
        wake_waiters_after_rmw(this);
    }

    /// For a writer or an upgrader, which then ends its own hold.
    void add_reader() noexcept { word_.fetch_add(one_reader, relaxed); }
    /// For a writer, which then ends its write.
    void add_upgrader() noexcept { word_.fetch_or(upgradable, relaxed); }

    bool try_upgrade_hold(turn whose) noexcept { return try_claim(upgradable, whose); }

    void end_upgrade_hold() noexcept
    {
        word_.fetch_and(~upgradable, release); // pairs with the next writer's acquire
        wake_waiters_after_rmw(this);
    }

    /// One thread at a time.
    void reserve() noexcept { word_.fetch_or(reserved, relaxed); }
    void end_reservation() noexcept { word_.fetch_and(~reserved, relaxed); }

    /// For a thread that is about to wait.
    void give_back_lease() noexcept { table().give_back_lease(readers_key()); }

    [[nodiscard]] bool is_spread() const noexcept { return (word_.load(relaxed) & spread) != 0; }

    /// A hint, unless the caller is one.
    [[nodiscard]] bool has_readers() const noexcept
    {
        return (word_.load(relaxed) & readers) != 0 || (is_spread() && table().has_reader(readers_key()));
    }

private:
    friend compact_repair;

    static constexpr u32 closed = 1U << 0;
    static constexpr u32 written = 1U << 1;
    static constexpr u32 upgradable = 1U << 2;
    static constexpr u32 reserved = 1U << 3;
    static constexpr u32 spread = 1U << 4;
    static constexpr u32 one_reader = 1U << 5;
    static constexpr u32 one_in_streak = 1U << 27;
    static constexpr u32 readers = one_in_streak - one_reader;
    static constexpr u32 streak = ~(one_in_streak - 1);
    /// So many counted reads cost about as much as the scan that they bring upon the next writer.
    static constexpr u32 reads_to_spread = threshold(32);
    static constexpr u32 writes_to_gather = threshold(28);

    static reader_table& table() noexcept { return the_one<reader_table>(); }
    static constexpr bool admits_to_table(u32 word) noexcept { return (word & (spread | closed)) == spread; }

    static constexpr u32 written_after(u32 drained) noexcept
    {
        const bool stays_spread = (drained & spread) != 0 && drained / one_in_streak <= writes_to_gather;
        return (stays_spread ? drained + one_in_streak : drained & ~(spread | streak)) | written;
    }

    /// A writer waits for readers under this address, and everybody else for a writer under the object's own.
    [[nodiscard]] const std::byte* readers_key() const noexcept { return reinterpret_cast<const std::byte*>(this) + 1; }

    [[gnu::always_inline]] bool try_counted_read() noexcept
    {
        const u32 before = word_.fetch_add(one_reader + one_in_streak, acquire); // pairs with end_write()
        if ((before & closed) != 0) [[unlikely]] {
            end_counted_read();
            return false;
        }
        if (before / one_in_streak + 1 == reads_to_spread) [[unlikely]]
            word_.fetch_or(spread, relaxed);
        return true;
    }

    [[gnu::always_inline]] void end_counted_read() noexcept
    {
        const u32 before = word_.fetch_sub(one_reader, release); // pairs with the next writer's acquire
        if ((before & (readers | closed | written)) == (one_reader | closed)) [[unlikely]]
            wake_waiters_after_rmw(readers_key());
    }

    bool try_claim(u32 bit, turn whose) noexcept
    {
        const u32 obstacles = closed | upgradable | (whose == turn::barging ? reserved : 0);
        for (u32 seen = word_.load(relaxed); (seen & obstacles) == 0;) {
            if (word_.compare_exchange_strong(seen, seen | bit, acquire, relaxed)) // pairs with end_write()
                return true;
        }
        return false;
    }

    void flip(u32 bits) noexcept
    {
        word_.fetch_xor(bits, relaxed);
        wake_waiters_after_rmw(this);
    }

    atomic<u32> word_;
};

} // namespace ksync::detail
