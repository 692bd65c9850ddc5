// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/deadline.hpp>
#include <ksync/detail/scoped_unlock.hpp>
#include <ksync/detail/simple_lock.hpp>
#include <ksync/detail/wait_queue.hpp>

namespace ksync::detail {

class parked_waiter;

/// Sleepers, kept outside the objects that they wait for (Pizlo, 2016). So an object can be
/// small, and whoever releases it can find them without touching it again.
class parking_lot {
public:
    static parking_lot& static_instance() noexcept;

    /// For objects whose sleepers all wake together. Other objects share it.
    template <Object T>
    static wait_queue& crowd_of(const T* object) noexcept
    {
        return bucket_of(address_hash(object)).crowd;
    }

    /// Wakes the first waiter for `object`, if that has asked for it.
    template <Object T>
    [[gnu::always_inline]] static void call_first(const T* object) noexcept
    {
        if (listeners_of(address_hash(object)).load(relaxed) != 0) [[unlikely]]
            call_first_slowly(reinterpret_cast<std::uintptr_t>(object), address_hash(object));
    }

    /// For the child of a fork(). Calls `forget` with the address of each object that had a waiter.
    void forget_sleepers(void (*forget)(std::uintptr_t)) noexcept;

private:
    friend parked_waiter;

    struct alignas(cache_line) bucket {
        /// How many waiters have asked to be called, by a finer hash than the bucket's.
        atomic<u16> listeners[16];
        wait_queue crowd;
        simple_lock lock;
        plain<parked_waiter*> oldest{};
        plain<parked_waiter*> newest{};
    };

    static bucket& bucket_of(u64 hash) noexcept
    {
        return the_one<parking_lot>().buckets_[(hash >> 56) % parking_buckets];
    }
    static atomic<u16>& listeners_of(u64 hash) noexcept { return bucket_of(hash).listeners[(hash >> 52) % 16]; }
    static void call_first_slowly(std::uintptr_t key, u64 hash) noexcept;

    bucket buckets_[parking_buckets];
};

// C linkage lets ksync_core.ko export it.
extern "C" parking_lot ksync_parking_lot;

inline parking_lot& parking_lot::static_instance() noexcept { return ksync_parking_lot; }

/// A place in an object's FIFO line. Only the first waiter is ever awake.
///
///     behind -> listening <-> awake        behind -> awake, if the one ahead gives up
class parked_waiter : pinned {
public:
    template <Object T>
    explicit parked_waiter(const T* object) noexcept
        : key_(reinterpret_cast<std::uintptr_t>(object)), hash_(address_hash(object))
    {
        parking_lot::bucket& home = parking_lot::bucket_of(hash_);
        const auto held = hold(home.lock);
        state_.store(first_in(home, key_) ? behind : awake, relaxed);
        parked_waiter* const last = std::exchange(home.newest, this);
        compiler_fence(); // a child of fork() must find the list whole
        (last ? last->next_ : home.oldest) = this;
    }

    /// Sleeps until this waiter is the first and has been called. Says whether it was in time.
    bool sleep(deadline limit) noexcept
    {
        // If it then finds the object older than its caller left it, listen() brings it up to date.
        for (u32 seen = 0; (seen = state_.load(relaxed)) != awake;) {
            const u64 remaining = limit.remaining();
            if (remaining == 0)
                return false;
            park(state_, seen, remaining);
        }
        return true;
    }

    /// Asks to be called. Only for the first waiter, while it is awake.
    void listen() noexcept
    {
        const auto held = hold(parking_lot::bucket_of(hash_).lock);
        change_to(listening);
    }

    /// An owner's successor sleeps on, since the owner's release will call it.
    void leave(bool as_owner) noexcept
    {
        parking_lot::bucket& home = parking_lot::bucket_of(hash_);
        home.lock.lock();
        const bool was_first = state_.load(relaxed) != behind;
        change_to(behind);
        unlink(home);
        parked_waiter* const successor = was_first ? first_in(home, key_) : nullptr;
        if (successor)
            successor->change_to(as_owner ? listening : awake);
        home.lock.unlock();
        if (successor && !as_owner)
            wake_one(&successor->state_);
    }

private:
    friend parking_lot;
    enum state : u32 { behind, listening, awake };

    static parked_waiter* first_in(parking_lot::bucket& home, std::uintptr_t key) noexcept
    {
        parked_waiter* waiter = home.oldest;
        while (waiter && waiter->key_ != key)
            waiter = waiter->next_;
        return waiter;
    }

    /// Under the bucket's lock.
    void change_to(state next) noexcept
    {
        atomic<u16>& listeners = parking_lot::listeners_of(hash_);
        if (const int change = (next == listening) - (state_.load(relaxed) == listening))
            listeners.store(static_cast<u16>(listeners.load(relaxed) + change), relaxed);
        state_.store(next, relaxed);
    }

    void unlink(parking_lot::bucket& home) noexcept
    {
        parked_waiter* before = nullptr;
        for (parked_waiter* waiter = home.oldest; waiter != this; waiter = waiter->next_)
            before = waiter;
        (before ? before->next_ : home.oldest) = next_;
        if (home.newest == this)
            home.newest = before;
    }

    const std::uintptr_t key_;
    const u64 hash_;
    plain<parked_waiter*> next_{};
    atomic<u32> state_;
};

inline void parking_lot::forget_sleepers(void (*forget)(std::uintptr_t)) noexcept
{
    for (bucket& each : buckets_) {
        for (const parked_waiter* waiter = each.oldest; waiter; waiter = waiter->next_)
            forget(waiter->key_);
        new (&each) bucket{};
    }
}

[[gnu::noinline]] inline void parking_lot::call_first_slowly(std::uintptr_t key, u64 hash) noexcept
{
    bucket& home = bucket_of(hash);
    home.lock.lock();
    parked_waiter* const first = parked_waiter::first_in(home, key);
    const bool is_listening = first && first->state_.load(relaxed) == parked_waiter::listening;
    if (is_listening)
        first->change_to(parked_waiter::awake);
    home.lock.unlock();
    if (is_listening)
        wake_one(&first->state_);
}

} // namespace ksync::detail
