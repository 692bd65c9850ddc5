// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "masking.hpp"
#include "subtest_run.hpp"

#include <tools/harness/lock_user.hpp>

// Locks behind one interface, so that their workloads are compiled once.

namespace ksync::detail::torture {

/// One attempt on a lock, and then its hold.
struct acquisition {
    enum class manner : u8 { waits, tries, times_out };

    context to_mask = context::task;
    bool is_shared = false;
    manner how = manner::waits;
    brief_wait timeout{};
    /// A lock that bounds its readers' wait loads this into `seen_on_arrival`, once a reader has arrived.
    const atomic<u32>* watched = nullptr;
    u32 seen_on_arrival = 0;
    saved_context saved{};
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
        struct bound final : visitor {
            explicit bound(Body& called) noexcept : body(called) {}
            void visit(any_lock_user& own) noexcept override { body(own); }

            Body& body;
        } visited(body);
        lend_user(self, visited);
    }

    virtual void set_lock_class(context level, u32 depth) noexcept = 0;
    /// Changes when a waiter takes its place.
    [[nodiscard]] virtual u64 fingerprint() const noexcept = 0;
    virtual void dispose() noexcept = 0;

protected:
    struct visitor {
        virtual void visit(any_lock_user& own) noexcept = 0;

    protected:
        ~visitor() = default;
    };

    ~any_lock() = default;

    virtual void lend_user(u32 self, visitor& visited) noexcept = 0;

    [[gnu::noinline]] static u64 hash_of(std::span<const atomic<u8>> bytes) noexcept
    {
        u64 hash = 0;
        for (const atomic<u8>& each : bytes)
            hash = scatter(hash) + each.load(relaxed);
        return hash;
    }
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
    bool bounds_readers;
    bool counts_paths;
};

class owned_lock : non_movable {
public:
    owned_lock() noexcept = default;
    owned_lock(const lock_type& type, u32 threads) noexcept { make(type, threads); }

    ~owned_lock()
    {
        if (lock_)
            lock_->dispose();
    }

    void make(const lock_type& type, u32 threads) noexcept { lock_ = type.make(threads); }
    explicit operator bool() const noexcept { return lock_ != nullptr; }
    any_lock* operator->() const noexcept { return lock_; }

private:
    any_lock* lock_ = nullptr;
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

template <AnyLockable Lock>
class erased_user final : public any_lock_user {
public:
    erased_user(u32 self, Lock& lock) noexcept : own_(detail::use_as(self, lock)) {}

    bool acquire(acquisition& wanted) noexcept override
    {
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

    template <BasicLockable Side>
    static bool take(Side& side, acquisition& wanted) noexcept
    {
        if constexpr (TimesOut<Side>) {
            if (wanted.how == acquisition::manner::times_out)
                return side.try_lock_for(wanted.timeout);
        }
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
            return hash_of({reinterpret_cast<const atomic<u8>*>(&lock_), sizeof(Lock)});
    }

    void dispose() noexcept override { destroy(this); }

private:
    void lend_user(u32 self, visitor& visited) noexcept override
    {
        erased_user<Lock> own(self, lock_);
        visited.visit(own);
    }

    alignas(cache_line) alignas(Lock) Lock lock_{};
};

template <AnyLockable Lock, bool CountsPaths = false>
inline constexpr lock_type type_of{.make = &erased_lock<Lock>::make,
                                   .is_numbered = NumberedLockable<Lock>,
                                   .tries = Lockable<user_of<Lock>>,
                                   .times_out = TimesOut<user_of<Lock>>,
                                   .shares = BasicSharedLockable<user_of<Lock>>,
                                   .tries_shared = SharedLockable<user_of<Lock>>,
                                   .bounds_readers = BoundsReaders<user_of<Lock>>,
                                   .counts_paths = CountsPaths};

} // namespace ksync::detail::torture
