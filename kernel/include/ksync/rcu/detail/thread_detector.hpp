// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/grace_periods.hpp>
#include <ksync/rcu/detail/reader_slots.hpp>

// What the read side, which C shares, runs on here.
#define KSYNC_PLATFORM_LOAD(word, order) (word).load(order)
#define KSYNC_PLATFORM_STORE(word, value, order) (word).store(value, order)
#ifdef KSYNC_PLATFORM_MAY_LACK_HEAVY_FENCE
#define KSYNC_PLATFORM_LIGHT_FENCE compiler_fence // without the heavy fence, nobody gets a lease
#else
#define KSYNC_PLATFORM_LIGHT_FENCE light_fence
#endif

namespace ksync::detail {

/// rcu_memb where each thread has storage of its own.
///
/// A reader raises its depth, announces the epoch that it sees, and fences. One that reads often announces a lease with
/// it, and until the epoch changes only raises its depth. A grace period advances the epoch, and waits for each slot
/// with a nonzero depth and an older announcement.
///
///     reader with a lease           grace period
///     raises its depth              advances the epoch
///     light fence                   heavy fence, unless the reader soon announces the new epoch
///     checks the epoch              reads the depth
///
/// That heavy fence revokes all older leases for good, so a thread that goes idle costs one, and then none. The epoch
/// has 63 bits and never wraps.
class thread_detector {
public:
    static constexpr const char* name = "rcu_memb";

    [[gnu::always_inline]] static no_token read_lock() noexcept
    {
        reader_slot* const slot = reader_slots::own_if_any();
        if (slot) [[likely]] {
            KSYNC_MEMB_ENTER(KSYNC_PLATFORM, slot->depth);
            if (KSYNC_MEMB_HAS_LEASE(KSYNC_PLATFORM, slot->lease, reader_epoch()))
                return {};
        }
        enter_with_fence(slot);
        return {};
    }

    [[gnu::always_inline]] static void read_unlock(no_token) noexcept
    {
        reader_slot& slot = reader_slots::entered();
        KSYNC_MEMB_LEAVE(KSYNC_PLATFORM, slot.depth);
    }

    /// The rest of read_lock(). `slot` has its depth raised, or is null if the thread had none.
    [[gnu::cold, gnu::noinline]] static void enter_with_fence(reader_slot* slot) noexcept
    {
        if (!slot) {
            slot = &reader_slots::enter();
            slot->depth.store(1, relaxed);
            compiler_fence(); // from here on, a signal handler leaves the slot to us
        }
        u64 lease = slot->lease;
        if (slot->depth.load(relaxed) == 1) {
            const u64 epoch = reader_epoch().load(relaxed); // the fence below acquires the updates before it
            if (earns_lease(*slot))
                lease = epoch;
            // Release pairs with has_seen(): our earlier sections are over.
            slot->announced.store(lease == epoch ? epoch : epoch | without_lease, release);
        }
        // Pairs with the fence before wait_for_readers(): that sees our depth and our lease, or we see its update.
        fence(seq_cst);
        slot->lease = lease; // only now, since a signal handler would rely on it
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
            return how_long.wait([&] {
                // Acquire pairs with read_unlock().
                return has_seen(slot, target) || slot.depth.load(acquire) == 0 ? no_reader : slot.owner();
            });
        });
        if (!has_fenced)
            note_slow_path(slow_path::all_have_seen);
        return have_left;
    }

    static bool may_be_reading() noexcept
    {
        const reader_slot* own = reader_slots::own_if_any();
        return own && own->depth.load(relaxed) != 0;
    }

    template <std::invocable Wait>
    static void block(Wait wait) noexcept
    {
        if (KSYNC_CONFIG_DEBUG_RCU && may_be_reading())
            report_misuse("a grace period is awaited inside a read section");
        wait();
    }

private:
    /// Beside an announced epoch.
    static constexpr u64 without_lease = 1;
    static constexpr u64 epoch_step = 2;
    /// So many fences cost far less than the heavy one that a lease may bring upon a writer.
    static constexpr u32 reads_to_earn = threshold(128);

    static atomic<u64>& leases_valid_from() noexcept { return the_one<epoch_line>().leases_valid_from; }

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

    static bool has_seen(const reader_slot& slot, u64 target) noexcept
    {
        return slot.announced.load(acquire) >= target; // pairs with enter_with_fence()
    }

    /// Whether an entry may still be in a store buffer. A busy reader announces the new epoch sooner than the heavy
    /// fence could reach it.
    static bool may_enter_unseen(const reader_slot& slot, u64 target) noexcept
    {
        const u64 announced = slot.announced.load(relaxed);
        return announced < target && is_valid_lease(announced) &&
               !spin_briefly(brief_spin_ns, [&] { return has_seen(slot, target); });
    }
};

} // namespace ksync::detail
