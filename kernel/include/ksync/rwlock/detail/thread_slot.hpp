// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/await.hpp>
#include <ksync/rwlock/detail/read_lease.hpp>

namespace ksync::detail {

/// Where one thread, the owner, shows one read by plain stores: 0, or the lock's address.
///
/// Other threads write only its requests, which the owner checks after each read. A writer asks to be woken. A thread
/// that has to end a read which began here asks to steal it:
///
///     owner                         thief
///     clears the slot               sets `asked`
///     light fence                   heavy fence
///     sees a request, and           sees the read still shown, and
///       starts a new round            sets `stolen`, if the round is the same
///
/// Both last steps are read-modify-writes of the requests, so exactly one of the two has ended this read. A stolen read
/// stays in the slot, void, until the owner next comes by.
class alignas(cache_line) thread_slot {
public:
    read_lease lease;

    // For the owner.

    [[gnu::always_inline]] bool try_to_show(std::uintptr_t lock) noexcept
    {
        if (shown_.load(relaxed) != 0) [[unlikely]]
            return false;
        show(lock);
        return true;
    }

    /// After that has failed. The slot may only be resting, or show a read that was stolen.
    [[gnu::noinline]] void tidy() noexcept
    {
        if (shown_.load(relaxed) == resting) {
            if (--rest_left_ == 0)
                show(0);
        } else if ((requests_.load(acquire) & stolen) != 0) { // pairs with steal(), as in start_round()
            show(0);
            light_fence(); // pairs with the heavy fence in await_end(), as in end_read()
            start_round();
        }
    }

    /// Says whether there was a read of that lock to end.
    [[gnu::always_inline]] bool end_read(std::uintptr_t lock) noexcept
    {
        if (shown_.load(relaxed) != lock) [[unlikely]]
            return false;
        show(0);
        light_fence(); // pairs with the heavy fences of steal() and await_end()
        if ((requests_.load(relaxed) & any_request) == 0) [[likely]]
            return true;
        return start_round();
    }

    /// After it has shown a read and fenced. Calls `list` if writers have stopped scanning the slot, and says whether
    /// they scan it now.
    template <std::invocable F>
    bool enlist(F list) noexcept
    {
        const listing seen = listing_.load(acquire); // pairs with delist_if_idle(): our listing follows its removal
        if (seen == listing::off) {
            list();
            listing_.store(listing::on, release); // pairs with delist_if_idle(), the other way round
            fence(seq_cst); // pairs with the writer's: it sees the slot listed, or we see the lock closed
        }
        return seen != listing::leaving;
    }

    /// Calls `unlist`, unless the slot has a read or a lease. Any thread may pass 0 for the lock. The owner may pass
    /// any, and a writer its own after its recall.
    template <std::invocable F>
    void delist_if_idle(std::uintptr_t lock, F unlist) noexcept
    {
        // The lease comes first: a read may begin under it between the two checks, and outlast it.
        const auto is_idle = [&] { return !lease.may_cover_a_read(lock) && !has_read(); };
        if (listing was = listing::on;
            !is_idle() || !listing_.compare_exchange_strong(was, listing::leaving, acquire, relaxed))
            return;
        fence_after_rmw(); // pairs with the owner's: we see its read, or it sees the slot leaving
        const bool leaves = is_idle();
        if (leaves)
            unlist();
        // Pairs with enlist().
        listing_.store(leaves ? listing::off : listing::on, release);
    }

    // For the others.

    [[nodiscard]] bool shows(std::uintptr_t lock) const noexcept
    {
        // These pair with show() and steal().
        return shown_.load(acquire) == lock && (requests_.load(acquire) & stolen) == 0;
    }

    [[nodiscard]] bool has_read() const noexcept
    {
        const std::uintptr_t seen = shown_.load(acquire); // pairs with show(), for the writers who will skip the slot
        return seen != 0 && seen != resting && (requests_.load(acquire) & stolen) == 0; // pairs with steal()
    }

    /// Says whether it has ended a read of that lock.
    bool steal(std::uintptr_t lock) noexcept
    {
        if (!shows(lock))
            return false;
        u64 seen = requests_.fetch_or(asked, relaxed) | asked;
        const u64 round = seen / one_round;
        heavy_fence();                    // pairs with the light fence in end_read()
        if (shown_.load(acquire) != lock) // pairs with show(), for a writer that sees `stolen` and no later store
            return false;
        while (seen / one_round == round && (seen & stolen) == 0) {
            if (requests_.compare_exchange_strong(seen, seen | stolen, release,
                                                  relaxed)) { // pairs with shows(), has_read()
                wake_writers(seen);
                return true;
            }
        }
        return false;
    }

    /// Says whether, in time, there was a moment at which it showed no read of that lock.
    bool await_end(std::uintptr_t lock, deadline limit) noexcept
    {
        return await(
            this, limit, [&] { return !shows(lock); }, [this] { requests_.fetch_or(writer_waits, relaxed); },
            {.needs_heavy_fence = true, .is_for_lock = true});
    }

    /// For the child of a fork(), which lacks whoever was listing or delisting the slot. Calls `list` if it may show a
    /// read that no scan would find: the slot's next owner would end that in place of one of its own.
    template <std::invocable F>
    void after_fork(F list) noexcept
    {
        const listing seen = listing_.load(relaxed);
        if (seen == listing::leaving || (seen == listing::off && has_read())) {
            list();
            listing_.store(listing::on, relaxed);
        }
    }

private:
    enum class listing : u8 { off, on, leaving };

    static constexpr u64 writer_waits = 1;
    static constexpr u64 asked = 2;
    static constexpr u64 stolen = 4;
    static constexpr u64 one_round = 8;
    static constexpr u64 any_request = one_round - 1;
    /// No lock's address. After a steal the slot rests, so that reads which keep moving between threads are counted in
    /// their lock, and seldom cost a heavy fence.
    static constexpr std::uintptr_t resting = 1;
    static constexpr u32 reads_to_rest = threshold(4096, 1);

    /// Release pairs with shows(), which may see a later read in place of the end of this one.
    void show(std::uintptr_t lock) noexcept { shown_.store(lock, release); }

    void wake_writers(u64 requests) noexcept
    {
        if ((requests & writer_waits) != 0)
            wait_table::unpark(this, wait_table::everybody);
    }

    /// Says whether the last read was still the owner's to end.
    [[gnu::noinline]] bool start_round() noexcept
    {
        u64 seen = requests_.load(relaxed);
        // Acquire pairs with steal(). A writer that finds the slot empty learns of the thief's accesses through us.
        while (!requests_.compare_exchange_strong(seen, (seen | any_request) + 1, acquire, relaxed)) {}
        wake_writers(seen);
        if ((seen & stolen) == 0)
            return true;
        show(resting);
        rest_left_ = reads_to_rest;
        return false;
    }

    atomic<std::uintptr_t> shown_;
    atomic<u64> requests_;
    u32 rest_left_ = 0;
    atomic<listing> listing_;
};

} // namespace ksync::detail
