// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/deadline.hpp>
#include <ksync/detail/scoped_unlock.hpp>
#include <ksync/detail/simple_lock.hpp>

namespace ksync::detail {

class guest;

/// Threads that wait to be called, in one FIFO line for each address. A call touches nothing at
/// that address, so whoever it wakes may destroy the object at once.
///
/// Unlike the parking lot's, these lines have no first waiter who watches the object for the rest.
class waiting_room {
public:
    static constexpr u32 everybody = ~u32{0};

    static waiting_room& static_instance() noexcept;

    /// Calls that many of the object's longest waiters. It finds those that joined before a lock
    /// or a fence that the caller has passed since.
    template <Object T>
    [[gnu::always_inline]] static void call(const T* object, u32 most) noexcept
    {
        if (bench& home = bench_of(address_hash(object)); home.population.load(relaxed) != 0) [[unlikely]]
            call_slowly(home, reinterpret_cast<std::uintptr_t>(object), most);
    }

    /// Ends await(), after the read-modify-write that has made its condition true.
    template <Object T>
    [[gnu::always_inline]] static void announce(const T* object, u32 most = everybody) noexcept
    {
        fence_after_rmw(); // pairs with the fence in await()
        call(object, most);
    }

    /// Spins and then yields, for about as long as a sleep would cost. Says whether `done` held.
    template <Condition F>
    static bool linger(deadline limit, F done) noexcept
    {
        // One who has yielded this CPU could make better use of it.
        bool held = spin_briefly(has_yielder_here() ? 0 : pauses_before_yield, done);
        if (!held) {
            atomic<u32>& yielders = yielders_here();
            yielders.fetch_add(1, relaxed);
            yield_briefly(yields_before_sleep, [&] { return (held = done()) || limit.remaining() == 0; });
            yielders.fetch_sub(1, relaxed);
        }
        return held;
    }

    /// Whether a thread in linger() has yielded this CPU, and is not back yet. A hint.
    static bool has_yielder_here() noexcept { return yielders_here().load(relaxed) != 0; }

    /// For the child of a fork().
    void forget_guests() noexcept { new (this) waiting_room(); }

private:
    friend guest;

    struct alignas(cache_line) bench {
        atomic<u32> population;
        simple_lock lock;
        plain<guest*> oldest{};
        plain<guest*> newest{};
    };

    static bench& bench_of(u64 hash) noexcept
    {
        return the_one<waiting_room>().benches_[(hash >> 56) % parking_buckets];
    }

    static atomic<u32>& yielders_here() noexcept
    {
        return the_one<waiting_room>().cpus_[current_cpu() % reader_stripes].yielders;
    }

    static void call_slowly(bench& home, std::uintptr_t key, u32 most) noexcept;

    bench benches_[parking_buckets];

    struct alignas(cache_line) {
        atomic<u32> yielders;
    } cpus_[reader_stripes];
};

// C linkage lets ksync_core.ko export it.
extern "C" waiting_room ksync_waiting_room;

inline waiting_room& waiting_room::static_instance() noexcept { return ksync_waiting_room; }

/// A place in an object's line. It must have been called, or have left, before it is destroyed.
class guest : pinned {
public:
    template <Object T>
    explicit guest(const T* object) noexcept
        : key_(reinterpret_cast<std::uintptr_t>(object)), home_(waiting_room::bench_of(address_hash(object)))
    {
        const auto held = hold(home_.lock);
        guest* const last = std::exchange(home_.newest, this);
        (last ? last->next_ : home_.oldest) = this;
        home_.population.store(home_.population.load(relaxed) + 1, relaxed);
    }

    [[nodiscard]] bool is_called() const noexcept
    {
        return state_.load(acquire) == called; // pairs with call_slowly()
    }

    /// Says whether the call came. If not, this has left the line.
    bool sleep(deadline limit) noexcept { return sleep_in_line(limit) || leave(); }

    /// Says whether a call came first.
    bool leave() noexcept
    {
        home_.lock.lock();
        const bool was_in_line = take_out(home_, 1, [this](const guest& each) { return &each == this; }) != nullptr;
        home_.lock.unlock();
        // Else a caller has this in hand, and is about to say so.
        return !was_in_line && sleep_in_line({});
    }

private:
    friend waiting_room;
    enum state : u32 { awake, asleep, called };

    bool sleep_in_line(deadline limit) noexcept
    {
        u32 expected = awake;
        state_.compare_exchange_strong(expected, asleep, relaxed);
        while (!is_called()) {
            const u64 remaining = limit.remaining();
            if (remaining == 0)
                return false;
            park(state_, asleep, remaining);
        }
        return true;
    }

    /// Under the bench's lock. Returns those that it took, as a list of their own.
    template <std::predicate<const guest&> F>
    static guest* take_out(waiting_room::bench& home, u32 most, F is_meant) noexcept
    {
        guest* first_taken = nullptr;
        guest* last_taken = nullptr;
        guest* last_kept = nullptr;
        u32 count = 0;
        for (guest* next = home.oldest; next && count < most;) {
            guest* const each = std::exchange(next, next->next_);
            if (!is_meant(*each)) {
                last_kept = each;
                continue;
            }
            (last_kept ? last_kept->next_ : home.oldest) = next;
            if (!next)
                home.newest = last_kept;
            each->next_ = nullptr;
            if (guest* const before = std::exchange(last_taken, each))
                before->next_ = each;
            else
                first_taken = each;
            ++count;
        }
        home.population.store(home.population.load(relaxed) - count, relaxed);
        return first_taken;
    }

    const std::uintptr_t key_;
    waiting_room::bench& home_;
    plain<guest*> next_{};
    atomic<u32> state_;
};

[[gnu::noinline]] inline void waiting_room::call_slowly(bench& home, std::uintptr_t key, u32 most) noexcept
{
    home.lock.lock();
    guest* next = guest::take_out(home, most, [key](const guest& each) { return each.key_ == key; });
    home.lock.unlock();
    while (next) {
        atomic<u32>* const state = &std::exchange(next, next->next_)->state_;
        // Release pairs with is_called(): the guest may go, and sees why it was called.
        if (state->exchange(guest::called, release) == guest::asleep)
            wake_one(state);
    }
}

/// Waits until `done` holds, which somebody announces for `object`. Says whether that was in time.
/// `done` may take what it finds, and is not asked again once it has held.
template <Object T, Condition F>
[[gnu::noinline]] bool await(const T* object, deadline limit, F done) noexcept
{
    while (!waiting_room::linger(limit, done)) {
        if (limit.remaining() == 0)
            return false;
        guest place(object);
        fence(seq_cst); // pairs with announce(): we see its change, or it sees us
        if (done()) {
            // A call that we did not need may be all that another waiter gets.
            if (place.leave())
                waiting_room::call(object, 1);
            return true;
        }
        place.sleep(limit);
    }
    return true;
}

} // namespace ksync::detail
