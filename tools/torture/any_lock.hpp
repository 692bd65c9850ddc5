// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "callable.hpp"
#include "lock_state.hpp"
#include "masking.hpp"

#include <tools/harness/basics.hpp>
#include <tools/harness/lock_user.hpp>

// Locks behind one interface, so that their workloads are compiled once.

namespace ksync::detail::torture {

/// One attempt on a lock, and then its hold.
struct acquisition {
    enum class manner : u8 { waits, tries, times_out, waits_until };

    context to_mask = context::task;
    bool is_shared = false;
    manner how = manner::waits;
    brief_wait timeout{};
    /// A lock that bounds its readers' wait loads this into `seen_on_arrival`, once a reader has arrived.
    const atomic<u32>* watched = nullptr;
    u32 seen_on_arrival = 0;
    saved_context saved{};

    [[nodiscard]] bool is_timed() const noexcept { return how >= manner::times_out; }

    [[nodiscard]] const char* name() const noexcept
    {
        static constexpr const char* names[][2] = {{"lock", "lock_shared"},
                                                   {"try_lock", "try_lock_shared"},
                                                   {"try_lock_for", "try_lock_shared_for"},
                                                   {"try_lock_until", "try_lock_shared_until"}};
        return names[static_cast<u8>(how)][is_shared ? 1 : 0];
    }
};

/// Nanoseconds by now_ns(), in the shape of a std::chrono::time_point. Its clock does not claim to be steady.
struct point_in_time {
    struct duration {
        struct period {
            static constexpr std::intmax_t num = 1;
            static constexpr std::intmax_t den = 1000000000;
        };

        u64 ticks;

        [[nodiscard]] u64 count() const noexcept { return ticks; }
    };

    struct clock {
        static point_in_time now() noexcept { return {now_ns()}; }
    };

    u64 ns;

    [[nodiscard]] duration time_since_epoch() const noexcept { return {ns}; }
};

/// One thread's way into a lock, with its node or its number.
class any_lock_user : non_movable {
public:
    virtual bool acquire(acquisition& wanted) noexcept = 0;
    virtual void release(const acquisition& held) noexcept = 0;

    void lock() noexcept
    {
        acquisition exclusive;
        acquire(exclusive);
    }

    void unlock() noexcept { release({}); }

protected:
    ~any_lock_user() = default;
};

class any_lock : non_movable {
public:
    /// Calls `body` with a user, which lives on this thread's stack.
    template <std::invocable<any_lock_user&> Body>
    void use_as(u32 self, Body body) noexcept
    {
        lend_user(self, taking<any_lock_user>(body));
    }

    virtual void set_lock_class(context level, u32 depth) noexcept = 0;
    [[nodiscard]] virtual std::span<const atomic<u8>> bytes() const noexcept = 0;
    virtual void dispose() noexcept = 0;

    /// Changes when a waiter takes its place.
    [[nodiscard]] virtual u64 fingerprint() const noexcept
    {
        u64 hash = 0;
        for (const atomic<u8>& each : bytes())
            hash = scatter(hash) + each.load(relaxed);
        return hash;
    }

protected:
    ~any_lock() = default;

    virtual void lend_user(u32 self, const callable<any_lock_user>& body) noexcept = 0;
};

/// How to make a lock, and what it offers.
struct lock_type {
    /// Null if memory ran out.
    any_lock* (*make)(u32 threads) noexcept;
    bool is_numbered;
    bool tries;
    bool times_out;
    bool shares;
    bool tries_shared;
    bool times_out_shared;
    bool bounds_readers;
    bool masks_itself;
    word_layout layout;

    [[nodiscard]] bool offers(const acquisition& wanted) const noexcept
    {
        const bool tries_that = wanted.is_shared ? tries_shared : tries;
        const bool times_that_out = wanted.is_shared ? times_out_shared : times_out;
        return (shares || !wanted.is_shared) &&
               (wanted.is_timed() ? times_that_out : tries_that || wanted.how == acquisition::manner::waits);
    }
};

/// A reader waits for at most one writer, from the call of its argument on.
template <typename L>
concept BoundsReaders = requires(L& lock, void (*arrived)())
{
    lock.lock_shared_observed(arrived);
};

template <typename L>
concept TimesOut = requires(L& lock)
{
    lock.try_lock_for(brief_wait{});
};

template <typename L>
concept TimesOutShared = requires(L& lock)
{
    lock.try_lock_shared_for(brief_wait{});
    lock.try_lock_shared_until(point_in_time{});
};

template <AnyLockable Lock>
class erased_user final : public any_lock_user {
public:
    erased_user(u32 self, Lock& lock) noexcept : own_(detail::use_as(self, lock)) {}

    bool acquire(acquisition& wanted) noexcept override
    {
        if (wanted.is_timed())
            return acquire_in_time(wanted);
        if constexpr (BoundsReaders<user>) {
            if (wanted.watched && wanted.how == acquisition::manner::waits) {
                wanted.saved = mask(wanted.to_mask);
                own_.lock_shared_observed([&] { wanted.seen_on_arrival = wanted.watched->load(relaxed); });
                return true;
            }
        }
        if constexpr (BasicSharedLockable<user>) {
            if (shared_side reader(own_); wanted.is_shared)
                return take(reader, wanted);
        }
        return take(own_, wanted);
    }

    void release(const acquisition& held) noexcept override
    {
        if constexpr (BasicSharedLockable<user>) {
            if (shared_side reader(own_); held.is_shared)
                return unlock_at(held.to_mask, reader, held.saved);
        }
        unlock_at(held.to_mask, own_, held.saved);
    }

private:
    using user = user_of<Lock>;

    bool acquire_in_time([[maybe_unused]] const acquisition& wanted) noexcept
    {
        [[maybe_unused]] const bool is_until = wanted.how == acquisition::manner::waits_until;
        [[maybe_unused]] const auto limit = [&] {
            return point_in_time{now_ns() + wanted.timeout.ticks * microsecond};
        };
        if constexpr (TimesOutShared<user>) {
            if (wanted.is_shared)
                return is_until ? own_.try_lock_shared_until(limit()) : own_.try_lock_shared_for(wanted.timeout);
        }
        if constexpr (requires { own_.try_lock_until(limit()); }) {
            if (is_until)
                return own_.try_lock_until(limit());
        }
        if constexpr (TimesOut<user>)
            return own_.try_lock_for(wanted.timeout);
        return false;
    }

    template <BasicLockable Side>
    static bool take(Side& side, acquisition& wanted) noexcept
    {
        if constexpr (Lockable<Side>) {
            if (wanted.how == acquisition::manner::tries)
                return try_lock_at(wanted.to_mask, side, wanted.saved);
        }
        wanted.saved = lock_at(wanted.to_mask, side);
        return true;
    }

    user own_;
};

template <AnyLockable Lock>
class erased_lock final : public any_lock {
public:
    explicit erased_lock(u32 threads) noexcept { size_for(threads, lock_); }

    static any_lock* make(u32 threads) noexcept { return create<erased_lock>(threads); }

    void set_lock_class(context level, u32 depth) noexcept override { torture::set_lock_class(lock_, level, depth); }

    /// A lock whose waiters write to it before or after they take their place says which change counts.
    [[nodiscard]] u64 fingerprint() const noexcept override
    {
        if constexpr (requires { queue_tail(lock_); })
            return queue_tail(lock_);
        else
            return any_lock::fingerprint();
    }

    [[nodiscard]] std::span<const atomic<u8>> bytes() const noexcept override
    {
        return {reinterpret_cast<const atomic<u8>*>(&lock_), sizeof(Lock)};
    }

    void dispose() noexcept override { destroy(this); }

private:
    void lend_user(u32 self, const callable<any_lock_user>& body) noexcept override
    {
        erased_user<Lock> own(self, lock_);
        body(own);
    }

    alignas(cache_line) alignas(Lock) Lock lock_{};
};

template <AnyLockable Lock>
inline constexpr lock_type type_of{.make = &erased_lock<Lock>::make,
                                   .is_numbered = NumberedLockable<Lock>,
                                   .tries = Lockable<user_of<Lock>>,
                                   .times_out = TimesOut<user_of<Lock>>,
                                   .shares = BasicSharedLockable<user_of<Lock>>,
                                   .tries_shared = SharedLockable<user_of<Lock>>,
                                   .times_out_shared = TimesOutShared<user_of<Lock>>,
                                   .bounds_readers = BoundsReaders<user_of<Lock>>,
                                   .masks_itself = MasksItself<user_of<Lock>>,
                                   .layout = layout_of<Lock>()};

template <AnyLockable Lock>
struct clustering {
    using type = Lock;
};

template <AnyLockable Lock>
requires ClusteredLock<Lock>
struct clustering<Lock> {
    struct type : Lock {
        // Both, or torture would never call the one that users do.
        void lock() noexcept { thread_id() % 3 == 0 ? Lock::lock() : Lock::lock_from(thread_id() % 3); }
    };
};

/// Most machines have one NUMA node, which would leave half of a lock with clusters unused.
template <AnyLockable Lock>
using clustered_anywhere = typename clustering<Lock>::type;

} // namespace ksync::detail::torture
