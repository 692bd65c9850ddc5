// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/lockfree/detail/hazard_slots.hpp>

namespace ksync::detail {

/// The part of an object by whose address it is protected and retired.
struct hazard_link {
    // A writer may copy an object that another is retiring, so a copy must not read these.
    hazard_link() = default;
    hazard_link(const hazard_link&) noexcept {}
    // NOLINTNEXTLINE(bugprone-unhandled-self-assignment)
    hazard_link& operator=(const hazard_link&) noexcept { return *this; }

    plain<hazard_link*> retired_before{};
    void (*reclaim_retired)(hazard_link*) noexcept = nullptr;
    /// The domain's epoch when it was retired, or when the object whose deleter retired it was.
    u32 epoch_of_origin = 0;
};

/// Keeps retired objects until no hazard pointer protects them (Michael, 2004).
///
/// They are kept in retire lists ("piles"), about one per thread. Whoever completes a batch scans that pile itself,
/// whatever other threads are doing, and that is what bounds them.
class hazard_domain : non_movable {
public:
    /// Enough to hide the cost of the heavy fence.
    static constexpr u32 batch_size = threshold(2048);

    static hazard_domain& static_instance() noexcept;

    constexpr hazard_domain() noexcept : watch_(*this) {}

    hazard_slots table;

    void retire(hazard_link& object) noexcept
    {
        watch_.arm_for_exit();
        pile& own = piles_[own_stripe()];
        hazard_slot* const mark = own.scans.load(relaxed) != 0 ? own_mark() : nullptr;
        object.epoch_of_origin = mark ? epoch_inherited_from(*mark) : epoch_.load(relaxed);
        own.add(object);
        // A scan within a scan could recurse for as long as deleters retire.
        if (own.unscanned.fetch_add(1, relaxed) + 1 >= batch_size && !mark) [[unlikely]]
            scan_batch(own);
    }

    /// Returns once each object that was retired and unprotected before the call has been reclaimed,
    /// with those that their deleters retire. What later objects' deleters retire does not prolong it.
    void clean_up() noexcept
    {
        watch_.arm();
        if (own_mark()) {
            report_misuse("hazard pointers are cleaned up inside a deleter");
            return;
        }
        const u32 turn = clean_ups_begun_.fetch_add(1, relaxed);
        sleep_until([&] { return clean_ups_ended_.load(relaxed) == turn; }, endless);
        cleaner_.exchange(thread_key(), relaxed);
        epoch_.fetch_add(1, relaxed);
        // Pairs with the heavy fence in scan(): it sees the epoch and the slots that we have cleared, or we see it.
        light_fence();
        // A scan that is under way may put back what was protected when it read the slots.
        await_scans();
        u32 fertile_before = 0;
        do {
            fertile_before = fertile_scans_.load(relaxed);
            hazard_slot* mark = nullptr;
            sleep_until([&] { return (mark = table.claim_shared()) != nullptr; }, endless);
            scan(*mark, piles_, piles_ + reader_stripes, callbacks_run::on_request);
            // And one that has begun meanwhile may have taken it first.
            await_scans();
        } while (fertile_scans_.load(relaxed) != fertile_before);
        cleaner_.exchange(0, relaxed);
        clean_ups_ended_.fetch_add(1, relaxed);
    }

private:
    friend process_watch<hazard_domain>;

    // A module has no thread-local storage, so a thread that scans says so in a shared slot. That mark is
    // (thread, phase, the low bits of the epoch of the object that it deletes, is_mark, deleter_has_retired).
    // is_mark keeps it apart from any address.
    static constexpr std::uintptr_t is_mark = 2;
    /// For an object from before the latest clean-up began.
    static constexpr std::uintptr_t deleter_has_retired = 1;
    static constexpr std::uintptr_t epoch_bits = 3 << 2;
    static constexpr std::uintptr_t in_second_phase = 1 << 4;
    static constexpr u64 scans_of_phase[2] = {0xffffffff, 0xffffffff00000000};

    struct alignas(cache_line) pile {
        atomic<hazard_link*> newest;
        atomic<u32> unscanned;
        /// Scans in progress by the threads that use this pile: a 32-bit count for each phase.
        atomic<u64> scans;

        void add(hazard_link& object) noexcept
        {
            hazard_link* before = newest.load(relaxed);
            do {
                object.retired_before = before;
                // Release pairs with scan(): the object was unlinked before the heavy fence.
            } while (!newest.compare_exchange_weak(before, &object, release, relaxed));
        }
    };

    /// Rules out most addresses without a walk through the slots.
    class address_filter {
    public:
        void add(std::uintptr_t address) noexcept { words_[bit_of(address) / 64] |= u64{1} << bit_of(address) % 64; }

        [[nodiscard]] bool may_hold(std::uintptr_t address) const noexcept
        {
            return (words_[bit_of(address) / 64] >> bit_of(address) % 64 & 1) != 0;
        }

    private:
        static u64 bit_of(std::uintptr_t address) noexcept
        {
            return address_hash(reinterpret_cast<const std::byte*>(address)) >> 52;
        }

        u64 words_[4096 / 64]{};
    };

    /// A thread's id has bits to spare, which its key may lack where an address has 32.
    static std::uintptr_t mark_of_thread() noexcept { return std::uintptr_t{thread_id()} << 5 | is_mark; }
    static constexpr std::uintptr_t in_mark(u32 epoch) noexcept { return epoch << 2 & epoch_bits; }

    static constexpr u64 one_scan_of(std::uintptr_t mark) noexcept
    {
        return (mark & in_second_phase) != 0 ? u64{1} << 32 : 1;
    }

    static bool is_own_mark(std::uintptr_t seen) noexcept
    {
        return (seen & ~(in_second_phase | epoch_bits | deleter_has_retired)) == mark_of_thread();
    }

    /// Null unless this thread is inside a scan.
    hazard_slot* own_mark() noexcept { return table.find_shared(own_stripe(), is_own_mark); }

    /// For an object that a deleter retires. Each clean-up waits for the scans under way, so the
    /// epoch has advanced at most once since the mark was written.
    [[gnu::noinline]] u32 epoch_inherited_from(hazard_slot& mark) noexcept
    {
        const u32 now = epoch_.load(relaxed);
        if ((mark.load(relaxed) & epoch_bits) == in_mark(now))
            return now;
        mark.fetch_or(deleter_has_retired, relaxed);
        return now - 1;
    }

    [[gnu::noinline]] void scan_batch(pile& own) noexcept
    {
        if (hazard_slot* const mark = is_exiting() ? nullptr : table.claim_shared())
            scan(*mark, &own, &own + 1, callbacks_run::unasked);
    }

    /// Frees the slot `mark` when it is done.
    [[gnu::noinline]] void scan(hazard_slot& mark, pile* first, pile* end, callbacks_run why) noexcept
    {
        const callback_scope scope(why);
        pile& own = piles_[own_stripe()];
        const std::uintptr_t own_value = mark_of_thread() | (phase_.load(relaxed) % 2 != 0 ? in_second_phase : 0);
        mark.exchange(own_value, relaxed); // a store would hide the last owner's release from other scans
        const u64 one_scan = one_scan_of(own_value);
        own.scans.fetch_add(one_scan, relaxed);
        hazard_link* taken[reader_stripes]{};
        for (pile* each = first; each != end; ++each) {
            each->unscanned.store(0, relaxed);
            // Acquire pairs with add(). Release pairs with itself: whoever finds the pile empty sees this scan counted.
            taken[each - first] = each->newest.exchange(nullptr, acq_rel);
        }
        heavy_fence(); // pairs with the light fence in try_protect(): we see the slot, or it sees the object gone
        address_filter hazards;
        table.any_protects([&](std::uintptr_t address) { return hazards.add(address), false; });
        const u32 epoch = epoch_.load(relaxed);
        for (hazard_link* next : taken) {
            while (next) {
                hazard_link& object = *std::exchange(next, next->retired_before);
                if (is_protected(object, hazards) || !scope.allows_another())
                    own.add(object);
                else
                    reclaim(object, mark, object.epoch_of_origin == epoch ? epoch : epoch - 1);
            }
        }
        if ((mark.exchange(slot_is_free, relaxed) & deleter_has_retired) != 0)
            fertile_scans_.fetch_add(1, relaxed);
        own.scans.fetch_sub(one_scan, release); // pairs with await_scans()
    }

    [[nodiscard]] bool is_protected(const hazard_link& object, const address_filter& hazards) const noexcept
    {
        const auto address = reinterpret_cast<std::uintptr_t>(&object);
        return hazards.may_hold(address) &&
               table.any_protects([address](std::uintptr_t each) { return each == address; });
    }

    static void reclaim(hazard_link& object, hazard_slot& mark, u32 epoch) noexcept
    {
        if (const std::uintptr_t change = (mark.load(relaxed) & epoch_bits) ^ in_mark(epoch); change != 0)
            mark.fetch_xor(change, relaxed);
        object.reclaim_retired(&object);
        allow_rescheduling();
    }

    /// It must see each phase's count at zero once. New scans count in the other, so they cannot keep it waiting.
    void await_scans() noexcept
    {
        const auto drain = [this](u32 phase) {
            for (const pile& each : piles_) {
                // Acquire pairs with scan().
                sleep_until([&] { return (each.scans.load(acquire) & scans_of_phase[phase % 2]) == 0; }, endless);
            }
        };
        const u32 current = phase_.load(relaxed);
        drain(current + 1);
        phase_.store(current + 1, relaxed);
        drain(current);
    }

    /// What another thread was scanning is lost to the child, like the rest of that thread's memory.
    void after_fork() noexcept
    {
        const auto is_strangers = [](std::uintptr_t seen) { return (seen & is_mark) != 0 && !is_own_mark(seen); };
        const hazard_slot* const own = own_mark();
        for (u32 stripe = 0; stripe < reader_stripes; ++stripe) {
            while (hazard_slot* const stale = table.find_shared(stripe, is_strangers))
                stale->store(slot_is_free, relaxed);
            piles_[stripe].scans.store(own && stripe == own_stripe() ? one_scan_of(own->load(relaxed)) : 0, relaxed);
        }
        // A deleter that has forked may be inside a clean-up.
        clean_ups_begun_.store(clean_ups_ended_.load(relaxed) + (cleaner_.load(relaxed) == thread_key() ? 1 : 0),
                               relaxed);
    }

    void before_unload() noexcept
    {
        if (!own_mark())
            clean_up();
    }

    pile piles_[reader_stripes];
    /// Counts the scans in which a deleter retired more objects.
    atomic<u32> fertile_scans_;
    /// How many clean-ups have had their turn. They run one at a time.
    atomic<u32> epoch_;
    atomic<u32> clean_ups_begun_;
    atomic<u32> clean_ups_ended_;
    atomic<std::uintptr_t> cleaner_;
    atomic<u32> phase_;
    process_watch<hazard_domain> watch_;
};

// C linkage lets ksync_core.ko export it.
extern "C" hazard_domain ksync_hazard_domain;

inline hazard_domain& hazard_domain::static_instance() noexcept { return ksync_hazard_domain; }

} // namespace ksync::detail
