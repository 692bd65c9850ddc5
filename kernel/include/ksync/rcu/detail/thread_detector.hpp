// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/memb_read_side.h>
#include <ksync/rcu/detail/grace_periods.hpp>
#include <ksync/rcu/detail/reader_slots.hpp>

// What the read side, which C shares, runs on here.
#define KSYNC_PLATFORM_LOAD(word) (word).load()
#define KSYNC_PLATFORM_STORE(word, value) (word).store(value)
#define KSYNC_PLATFORM_EPOCH() reader_epoch().load(relaxed)
#ifdef KSYNC_PLATFORM_MAY_LACK_HEAVY_FENCE
#define KSYNC_PLATFORM_LIGHT_FENCE compiler_fence // without the heavy fence, nobody gets a lease
#else
#define KSYNC_PLATFORM_LIGHT_FENCE light_fence
#endif

namespace ksync::detail {

/// rcu_memb where each thread has storage of its own.
///
/// A reader raises the depth in its slot, announces the epoch that it sees, and fences. One that reads often announces
/// a lease instead, and until the epoch changes only counts in its thread word. A grace period advances the epoch, and
/// waits for each reader with an older announcement.
///
///     the word         the thread
///     0                has no lease, and is not reading
///     lease + n        is in n read-side critical sections
///     `counts_in_slot` has its latest sections counted in its slot, beside the word as it was before them
///
///     reader with a lease           grace period
///     raises its word               advances the epoch
///     light fence                   heavy fence, unless the reader soon announces the new epoch
///     checks the epoch              looks at the word
///
/// That heavy fence revokes all older leases for good, so a thread that goes idle costs one, and one look, and then
/// nothing. A signal handler that reads within a section leaves all as it found it. The epoch has 55 bits, which last
/// for 50 years at 20 million grace periods a second.
class thread_detector {
public:
    static constexpr const char* name = "rcu_memb";

    [[gnu::always_inline]] static no_token read_lock() noexcept
    {
        const auto word = reader_word::own();
        bool has_entered = false;
        KSYNC_MEMB_ENTER(KSYNC_PLATFORM, word, has_entered);
        if (!has_entered) [[unlikely]]
            enter_with_fence();
        return {};
    }

    [[gnu::always_inline]] static void read_unlock(no_token) noexcept
    {
        if (reader_word::own().decrement()) [[unlikely]]
            leave_slot();
    }

    /// The rest of read_lock(), with the word raised.
    [[gnu::cold, gnu::noinline]] static void enter_with_fence() noexcept
    {
        reader_slot& own = reader_slots::enter();
        const u64 before = reader_word::own().load() - 1;
        if (sections_in(before) != 0)
            return count_in_slot(own, before, [] {});
        const u64 epoch = reader_epoch().load(relaxed); // the fence acquires the updates before it
        const auto announce = [&own](u64 what) {
            own.announced.store(what, release); // pairs with is_past(): our earlier sections are over, and this shows
        };
        if (!earns_lease(own))
            return count_in_slot(own, 0, [&] { announce(epoch | without_lease); });
        own.word.show_own();
        announce(epoch);
        fence_entry();
        reader_word::own().store(epoch + 1); // only now, since a signal handler would rely on it
    }

    /// The rest of read_unlock().
    [[gnu::cold, gnu::noinline]] static void leave_slot() noexcept
    {
        reader_slot* const own = reader_slots::own_if_any();
        const u64 depth = own ? own->depth.load(relaxed) : 0;
        if (depth == 0)
            return report_misuse("a thread ends a read section that it is not in");
        const bool is_last = (depth & ~has_fenced_depth) == 1;
        const u64 word = is_last ? own->saved_word : counts_in_slot;
        compiler_fence(); // from here on, a signal handler may save another word
        // Pairs with is_past(): our reads end before reclamation.
        own->depth.store(is_last ? 0 : depth - 1, release);
        compiler_fence(); // or a handler could take itself for the outermost, and count beside us
        reader_word::own().store(word);
    }

    /// How many read-side critical sections the caller is in.
    static u64 own_depth() noexcept
    {
        const u64 word = reader_word::own_value();
        if (!is_marked(word))
            return sections_in(word);
        const reader_slot& own = reader_slots::enter();
        return (own.depth.load(relaxed) & ~has_fenced_depth) +
               (is_marked(own.saved_word) ? 0 : sections_in(own.saved_word));
    }

    static bool wait_for_readers(reader_wait how_long) noexcept
    {
        // The caller's fence makes this a release, which pairs with enter_with_fence().
        const u64 target = reader_epoch().fetch_add(epoch_step, relaxed) + epoch_step;
        const reader_slot* const own = reader_slots::own_if_any();
        bool has_fenced = false;
        const bool have_left = reader_slots::all([&](const reader_slot& slot) {
            if (!has_fenced && &slot != own && may_enter_unseen(slot, target)) {
                heavy_fence(); // pairs with the light fence in read_lock()
                // That makes this a release, which pairs with is_valid_lease(). A lower value that lands later costs
                // only another fence.
                leases_valid_from().store(target, relaxed);
                has_fenced = true;
            }
            return how_long.wait([&] { return is_past(slot, target) ? no_reader : slot.owner(); });
        });
        if (!has_fenced)
            note_slow_path(slow_path::all_have_seen);
        return have_left;
    }

    static bool may_be_reading() noexcept { return sections_in(reader_word::own_value()) != 0; }

    template <std::invocable Wait>
    static void block(Wait wait) noexcept
    {
        if (KSYNC_CONFIG_DEBUG_RCU && may_be_reading())
            report_misuse("a grace period is awaited inside a read section");
        wait();
    }

private:
    static constexpr u64 without_lease = reader_slot::without_lease;
    static constexpr u64 epoch_step = KSYNC_MEMB_ONE_EPOCH;
    /// Even after the steps of interrupted calls, it has its top bit set, is no lease, and counts some sections.
    static constexpr u64 counts_in_slot = (u64{3} << 62) + epoch_step / 2;
    /// Beside a slot's depth, once a fence has followed its first step.
    static constexpr u64 has_fenced_depth = u64{1} << 63;
    /// So many fences cost far less than the heavy one that a lease may bring upon a writer.
    static constexpr u32 reads_to_earn = threshold(128);

    static atomic<u64>& leases_valid_from() noexcept { return the_one<epoch_line>().leases_valid_from; }

    static constexpr u64 sections_in(u64 word) noexcept { return word % epoch_step; }
    static constexpr bool is_marked(u64 word) noexcept { return (word >> 63) != 0; }

    /// A section within a leased one must fence too: that one's entry may be what a signal has interrupted.
    template <std::invocable Announce>
    static void count_in_slot(reader_slot& own, u64 word_to_restore, Announce announce) noexcept
    {
        const u64 depth = own.depth.load(relaxed);
        own.depth.store(depth + 1, relaxed);
        compiler_fence(); // from here on, a signal handler saves no word
        if (depth == 0)
            own.saved_word = word_to_restore;
        reader_word::own().store(counts_in_slot);
        announce();
        if ((depth & has_fenced_depth) == 0)
            fence_entry();
        if (depth == 0)
            own.depth.store(has_fenced_depth + 1, relaxed);
    }

    /// Pairs with the fence before wait_for_readers(): that sees our entry and our lease, or we see its update.
    static void fence_entry() noexcept { fence(seq_cst); }

    static bool is_valid_lease(u64 announced) noexcept
    {
        // Acquire pairs with wait_for_readers(): we see each entry that a revoked lease covered.
        return (announced & without_lease) == 0 && announced >= leases_valid_from().load(acquire);
    }

    /// A thread keeps its lease from one epoch to the next, until it has let one be revoked.
    static bool earns_lease(reader_slot& own) noexcept
    {
#ifdef KSYNC_PLATFORM_MAY_LACK_HEAVY_FENCE
        if (!writers_pay_for_fences())
            return false;
#endif
        return is_valid_lease(own.announced.load(relaxed)) || ++own.fenced_reads % reads_to_earn == 0;
    }

    /// Whether its thread has no section left that began before that epoch.
    static bool is_past(const reader_slot& slot, u64 target) noexcept
    {
        // These pair with enter_with_fence() and leave_slot().
        const u64 announced = slot.announced.load(acquire);
        return announced >= target || (!reads_under_lease(slot, announced) && slot.depth.load(acquire) == 0);
    }

    static bool reads_under_lease(const reader_slot& slot, u64 announced) noexcept
    {
        // Acquire pairs with the store below: the last section under that lease is over.
        if ((announced & without_lease) != 0 || announced == slot.spent_lease.load(acquire))
            return false;
        const bool is_revoked = !is_valid_lease(announced);
        if (slot.word.has_changed_from(announced))
            return true;
        if (is_revoked)
            slot.spent_lease.store(announced, release); // pairs with the load above
        return false;
    }

    /// Whether an entry may still be in a store buffer. A busy reader announces the new epoch sooner than the heavy
    /// fence could reach it.
    static bool may_enter_unseen(const reader_slot& slot, u64 target) noexcept
    {
        const u64 announced = slot.announced.load(relaxed);
        return announced < target && is_valid_lease(announced) &&
               !spin_briefly(brief_spin_ns, [&] { return slot.announced.load(relaxed) >= target; });
    }
};

} // namespace ksync::detail
