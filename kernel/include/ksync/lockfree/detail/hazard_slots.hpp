// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

namespace ksync::detail {

/// Holds the address that its owner protects, or one of the two values below.
using hazard_slot = atomic<std::uintptr_t>;
inline constexpr std::uintptr_t slot_is_free = 0;
inline constexpr std::uintptr_t slot_is_idle = 1;

/// Threads that share a stripe contend for it, but never wait for each other.
inline u32 own_stripe() noexcept
{
    give_thread_a_number();
    const u32 number = thread_number_if_known();
    return (number != ~u32{0} ? number : thread_id()) % reader_stripes;
}

/// The slots of all hazard pointers. A thread with a number has a row that only it claims from,
/// which takes no exchange. Past that it uses shared rows, which are added as needed and stay.
class hazard_slots {
public:
    /// Returns null if memory has run out.
    [[gnu::always_inline]] hazard_slot* claim() noexcept
    {
        if (const u32 thread = thread_number_if_known(); thread < numbered_threads) [[likely]] {
            for (hazard_slot& slot : own_[thread].entries) {
                // Acquire pairs with the last owner's release, which a scan may see only through us.
                if (slot.load(acquire) == slot_is_free) [[likely]] {
                    slot.store(slot_is_idle, release); // pairs with any_protects()
                    return &slot;
                }
            }
        }
        return claim_shared();
    }

    [[gnu::noinline]] hazard_slot* claim_shared() noexcept
    {
        for (row* each = &shared_[own_stripe()];; each = each->successor()) {
            for (hazard_slot& slot : each->entries) {
                std::uintptr_t seen = slot.load(relaxed);
                // Acquire as in claim().
                if (seen == slot_is_free && slot.compare_exchange_strong(seen, slot_is_idle, acquire, relaxed))
                    return &slot;
            }
            if (each->successor())
                continue;
            row* const added = create<row>();
            if (!added)
                return nullptr;
            // Release pairs with successor().
            if (row* none = nullptr; !each->next.compare_exchange_strong(none, added, release, relaxed))
                destroy(added);
        }
    }

    /// The first shared slot of that stripe whose value matches, or null.
    template <std::predicate<std::uintptr_t> F>
    hazard_slot* find_shared(u32 stripe, F matches) noexcept
    {
        for (row* each = &shared_[stripe]; each; each = each->successor()) {
            for (hazard_slot& slot : each->entries) {
                if (matches(slot.load(relaxed)))
                    return &slot;
            }
        }
        return nullptr;
    }

    /// Calls `is_meant` on each protected address, until it returns true.
    template <std::predicate<std::uintptr_t> F>
    bool any_protects(F is_meant) const noexcept
    {
        const auto in_row = [&](const row& each) {
            for (const hazard_slot& slot : each.entries) {
                // Acquire pairs with the owner's stores: it has finished with what it protected before.
                if (const std::uintptr_t address = slot.load(acquire); address > slot_is_idle && is_meant(address))
                    return true;
            }
            return false;
        };
        for (u32 thread = 0; thread != numbered_threads; ++thread) {
            if (in_row(own_[thread]))
                return true;
        }
        for (const row& first : shared_) {
            for (const row* each = &first; each; each = each->successor()) {
                if (in_row(*each))
                    return true;
            }
        }
        return false;
    }

    /// Call it only when no user is left.
    void free_added_rows() noexcept
    {
        for (row& first : shared_) {
            for (row* next = first.next.exchange(nullptr, relaxed); next;)
                destroy(std::exchange(next, next->successor()));
        }
    }

private:
    struct alignas(cache_line) row {
        hazard_slot entries[threshold(7)];
        atomic<row*> next;

        [[nodiscard]] row* successor() const noexcept
        {
            return next.load(acquire); // pairs with claim_shared()
        }
    };

    row own_[numbered_threads != 0 ? numbered_threads : 1];
    row shared_[reader_stripes];
};

} // namespace ksync::detail
