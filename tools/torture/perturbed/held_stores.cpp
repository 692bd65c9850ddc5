// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "held_stores.hpp"

#include "hooks.h"

#include <ksync/detail/scoped_unlock.hpp>
#include <span>

namespace ksync::detail::torture {

namespace {

class store_buffer {
public:
    void lock() noexcept
    {
        disable_preemption();
        spin_until([this] { return !is_locked_.exchange(true, acquire); }); // pairs with unlock()
    }

    void unlock() noexcept
    {
        is_locked_.store(false, release); // pairs with lock()
        enable_preemption();
    }

    /// Pairs with drain(). Exact for the holder, and for a thread that it has since told to go ahead.
    [[nodiscard]] bool is_empty() const noexcept { return count_.load(acquire) == 0; }

    void add(uintptr_t address, std::size_t size, u64 value) noexcept
    {
        if (stores().size() == std::extent_v<decltype(stores_)>)
            drain();
        stores_[stores().size()] = {address, size, value};
        count_.store(stores().size() + 1, relaxed);
    }

    /// Says whether the newest store to any of these bytes is to just these.
    bool find(uintptr_t address, std::size_t size, u64& value) const noexcept
    {
        const held_store* const newest = newest_touching(address, size);
        if (!newest || newest->address != address || newest->size != size)
            return false;
        value = newest->value;
        return true;
    }

    [[nodiscard]] bool touches(uintptr_t address, std::size_t size) const noexcept
    {
        return newest_touching(address, size) != nullptr;
    }

    void drain() noexcept
    {
        for (const held_store& each : stores())
            each.land();
        count_.store(0, release); // pairs with is_empty()
    }

private:
    struct held_store {
        uintptr_t address;
        std::size_t size;
        u64 value;

        void land() const noexcept
        {
            size <= 2 ? (size == 1 ? land_as<u8>() : land_as<u16>()) : (size == 4 ? land_as<u32>() : land_as<u64>());
        }

        template <std::unsigned_integral Bits>
        void land_as() const noexcept
        {
            // Release stands for whatever order the store had.
            reinterpret_cast<atomic<Bits>*>(address)->store(static_cast<Bits>(value),
                                                            release); // NOLINT(performance-no-int-to-ptr)
        }
    };

    [[nodiscard]] std::span<const held_store> stores() const noexcept { return {stores_, count_.load(relaxed)}; }

    [[nodiscard]] const held_store* newest_touching(uintptr_t address, std::size_t size) const noexcept
    {
        const held_store* newest = nullptr;
        for (const held_store& each : stores()) {
            if (each.address < address + size && address < each.address + each.size)
                newest = &each;
        }
        return newest;
    }

    atomic<bool> is_locked_;
    atomic<std::size_t> count_;
    held_store stores_[32]{};
};

constinit store_buffer the_buffer;
/// The thread whose stores go there, or 0.
alignas(cache_line) constinit atomic<u32> holding_thread;
constinit atomic<u64> stores_held;
constinit atomic<u64> heavy_fences;
constinit atomic<u64> holders_fences;
constinit atomic<uintptr_t> lasting_frames;

bool is_holding() noexcept
{
    const u32 holder = holding_thread.load(relaxed);
    return holder != 0 && holder == thread_id();
}

/// A store to the holder's own stack could land in a frame that is gone.
bool is_in_passing_frame(uintptr_t address) noexcept
{
    constexpr uintptr_t deepest_call = 8192;
    return address - reinterpret_cast<uintptr_t>(__builtin_frame_address(0)) < deepest_call &&
           address < lasting_frames.load(relaxed);
}

} // namespace

void begin_holding_stores_above(uintptr_t lasting) noexcept
{
    lasting_frames.store(lasting, relaxed);
    holding_thread.store(thread_id(), relaxed);
}

void begin_holding_stores() noexcept { begin_holding_stores_above(~uintptr_t{0}); }

void end_holding_stores() noexcept { holding_thread.store(0, relaxed); }

u64 take_count_of_held_stores() noexcept { return stores_held.exchange(0, relaxed); }

u64 take_count_of_heavy_fences() noexcept { return heavy_fences.exchange(0, relaxed); }

u64 take_count_of_holders_fences() noexcept { return holders_fences.exchange(0, relaxed); }

void land_stores() noexcept
{
    if (the_buffer.is_empty())
        return;
    const auto held = hold(the_buffer);
    the_buffer.drain();
}

void land_sleepers_stores() noexcept
{
    if (holding_thread.load(relaxed) != 0)
        land_stores();
}

extern "C" bool ksync_perturbed_store(uintptr_t address, size_t size, u64 value)
{
    if (!is_holding() || is_in_passing_frame(address))
        return false;
    const auto held = hold(the_buffer);
    the_buffer.add(address, size, value);
    stores_held.fetch_add(1, relaxed);
    return true;
}

extern "C" bool ksync_perturbed_load(uintptr_t address, size_t size, u64* value)
{
    if (!is_holding())
        return false;
    const auto held = hold(the_buffer);
    return the_buffer.find(address, size, *value);
}

extern "C" void ksync_perturbed_fence()
{
    if (is_holding()) {
        holders_fences.fetch_add(1, relaxed);
        land_stores();
    }
}

extern "C" void ksync_perturbed_fence_for(uintptr_t address, size_t size)
{
    if (!is_holding())
        return;
    const auto held = hold(the_buffer);
    if (the_buffer.touches(address, size))
        the_buffer.drain();
}

extern "C" void ksync_perturbed_heavy_fence()
{
    heavy_fences.fetch_add(1, relaxed);
    // Pairs with the holder's lock(): a store that this misses comes after the caller's earlier accesses.
    fence(seq_cst);
    if (holding_thread.load(relaxed) != 0 || !the_buffer.is_empty()) {
        const auto held = hold(the_buffer);
        the_buffer.drain();
    }
}

} // namespace ksync::detail::torture
