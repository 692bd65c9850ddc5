// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "trial.hpp"

namespace ksync::detail::torture {

/// Lines waiters up behind a held lock, one at a time, and checks that they enter in that order.
///
/// A waiter has its place once it has changed the lock's bytes, so no timing is assumed.
template <BasicLockable Lock>
class fifo_order final : public workload {
public:
    static constexpr u32 most_waiters = 4;

    explicit fifo_order(const plan& what) noexcept : waiters_(what.threads.size() - 1) {}

    void work(actor& self) noexcept override
    {
        if (self.index() == waiters_)
            direct(self);
        else
            queue_when_told(self);
    }

    [[nodiscard]] event contention() const noexcept override { return event::round; }

private:
    enum order : u32 { stand_by, queue_up, go_home };

    void direct(actor& self) noexcept
    {
        do {
            run_round(self);
        } while (self.finish_operation());
        for (u32 waiter = 0; waiter < waiters_; ++waiter)
            tell(waiter, go_home);
    }

    void run_round(actor& self) noexcept
    {
        const u32 first = self.random.below(waiters_);
        self.enter(phase::waiting);
        lock_.lock();
        self.enter(phase::holding);
        entered_ = 0;
        for (u32 place = 0; place < waiters_; ++place) {
            const u64 before = fingerprint();
            tell((first + place) % waiters_, queue_up);
            sleep_until([&] { return fingerprint() != before; }, forever);
        }
        lock_.unlock();
        self.enter(phase::idle);
        sleep_until([this] { return left_.load(acquire) == waiters_; }, forever); // pairs with queue_when_told()
        left_.store(0, relaxed);
        for (u32 place = 0; place < waiters_; ++place)
            self.run().expect_equal("a waiter entered out of turn", (first + place) % waiters_, entries_[place]);
        self.count(event::round);
    }

    void tell(u32 waiter, order next) noexcept
    {
        orders_[waiter].store(next, release); // pairs with queue_when_told()
        wake_one(&orders_[waiter]);
    }

    void queue_when_told(actor& self) noexcept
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
            lock_.lock();
            entries_[entered_++ % most_waiters] = self.index();
            lock_.unlock();
            self.count(event::operation);
            left_.fetch_add(1, release); // pairs with run_round()
        }
    }

    [[nodiscard]] u64 fingerprint() const noexcept
    {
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
