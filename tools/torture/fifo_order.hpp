// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "subtest_run.hpp"

#include <tools/harness/lock_user.hpp>

namespace ksync::detail::torture {

/// In a phase-fair lock, a reader that queues behind all the writers enters before them.
enum class last_waiter : u8 { writes, reads };

/// Queues waiters behind a held lock, one at a time, and checks that they enter in that order.
///
/// A waiter has its place once it has changed the lock's bytes, so no timing is assumed. A lock
/// whose waiters write to it before or after that says which change counts, by queue_tail().
template <AnyLockable Lock, last_waiter Last = last_waiter::writes>
class fifo_order final : public workload {
public:
    static constexpr u32 most_waiters = 4;

    explicit fifo_order(const plan& what) noexcept : waiters_(what.threads.size() - 1)
    {
        size_for(what.threads.size(), lock_);
    }

    void work(worker& self) noexcept override
    {
        if (self.index() == waiters_)
            direct(self);
        else
            queue_when_told(self);
    }

    [[nodiscard]] event contention() const noexcept override { return event::round; }

private:
    static constexpr bool ends_with_reader = Last == last_waiter::reads;

    enum order : u32 { stand_by, queue_up, queue_to_read, go_home };

    void direct(worker& self) noexcept
    {
        do {
            run_round(self);
        } while (self.finish_operation());
        for (u32 waiter = 0; waiter < waiters_; ++waiter)
            tell(waiter, go_home);
    }

    void run_round(worker& self) noexcept
    {
        const u32 first = self.random.below(waiters_);
        user_of<Lock> own = use_as(self.index(), lock_);
        self.enter(phase::waiting);
        own.lock();
        self.enter(phase::holding);
        entered_ = 0;
        for (u32 place = 0; place < waiters_; ++place) {
            const u64 before = fingerprint();
            tell((first + place) % waiters_, ends_with_reader && place + 1 == waiters_ ? queue_to_read : queue_up);
            sleep_until([&] { return fingerprint() != before; }, forever);
        }
        own.unlock();
        self.enter(phase::idle);
        sleep_until([this] { return left_.load(acquire) == waiters_; }, forever); // pairs with queue_when_told()
        left_.store(0, relaxed);
        const u32 first_in = ends_with_reader ? (first + waiters_ - 1) % waiters_ : first;
        if (ends_with_reader)
            self.run().expect_equal("a reader waited for a second writer", first_in, entries_[0]);
        for (u32 place = 0; place < waiters_; ++place)
            self.run().expect_equal("a waiter entered out of turn", (first_in + place) % waiters_, entries_[place]);
        self.count(event::round);
    }

    void tell(u32 waiter, order next) noexcept
    {
        orders_[waiter].store(next, release); // pairs with queue_when_told()
        wake_one(&orders_[waiter]);
    }

    void queue_when_told(worker& self) noexcept
    {
        for (;;) {
            self.enter(phase::idle);
            park(orders_[self.index()], stand_by);
            const u32 told = orders_[self.index()].exchange(stand_by, acquire); // pairs with tell()
            if (told == go_home)
                return;
            if (told == stand_by)
                continue;
            self.enter(phase::waiting);
            pass_through(self.index(), told);
            self.count(event::operation);
            left_.fetch_add(1, release); // pairs with run_round()
        }
    }

    void pass_through(u32 waiter, [[maybe_unused]] u32 told) noexcept
    {
        user_of<Lock> own = use_as(waiter, lock_);
        if constexpr (ends_with_reader) {
            if (told == queue_to_read) {
                own.lock_shared();
                note_entry(waiter); // as the only reader
                own.unlock_shared();
                return;
            }
        }
        own.lock();
        note_entry(waiter);
        own.unlock();
    }

    void note_entry(u32 waiter) noexcept { entries_[entered_++ % most_waiters] = waiter; }

    [[nodiscard]] u64 fingerprint() const noexcept
    {
        if constexpr (requires { queue_tail(lock_); })
            return queue_tail(lock_);
        u64 hash = 0;
        for (std::size_t offset = 0; offset < sizeof(Lock); ++offset)
            hash = scatter(hash) + reinterpret_cast<const atomic<u8>*>(&lock_)[offset].load(relaxed);
        return hash;
    }

    const u32 waiters_;
    Lock lock_{};
    u32 entered_ = 0;
    u32 entries_[most_waiters]{};
    atomic<u32> orders_[most_waiters];
    atomic<u32> left_;
};

} // namespace ksync::detail::torture
