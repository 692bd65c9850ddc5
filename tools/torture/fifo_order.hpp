// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "lock_workloads.hpp"

namespace ksync::detail::torture {

/// In a phase-fair lock, a reader that queues behind all the writers enters before them.
enum class last_waiter : u8 { writes, reads };

/// Queues waiters behind a held lock, one at a time, and checks that they enter in that order, ahead of a holder that
/// comes straight back.
///
/// A waiter has its place once it has changed the lock's bytes, so no timing is assumed. A lock
/// whose waiters write to it before or after that says which change counts, by queue_tail().
class fifo_order final : public workload {
public:
    fifo_order(const plan& what, const lock_type& type, last_waiter last) noexcept
        : what_(what), type_(type), waiters_(what.threads.size() - 1), ends_with_reader_(last == last_waiter::reads),
          lock_(type.make(what.threads.size()))
    {}

    [[nodiscard]] bool usable() const noexcept { return static_cast<bool>(lock_); }

    void work(worker& self) noexcept override
    {
        if (self.index() == waiters_)
            direct(self);
        else
            queue_when_told(self);
    }

    void describe(u32, text& line) const noexcept override
    {
        describe_lock(type_.layout, lock_->bytes(), line << "the lock: ");
    }

    [[nodiscard]] evidence_target target() const noexcept override { return {event::round, 16}; }
    [[nodiscard]] event contention() const noexcept override { return event::round; }

private:
    static constexpr u32 most_waiters = fifo_threads - 1;

    enum order : u32 { stand_by, queue_up, queue_to_read, go_home };

    void direct(worker& self) noexcept
    {
        lock_->use_as(self.index(), [&](any_lock_user& own) { age(what_, self.run(), own, 2 + self.random.below(4)); });
        do {
            lock_->use_as(self.index(), [&](any_lock_user& own) { run_round(self, own); });
        } while (self.finish_operation());
        for (u32 waiter = 0; waiter < waiters_; ++waiter)
            tell(waiter, go_home);
    }

    void run_round(worker& self, any_lock_user& own) noexcept
    {
        const u32 first = self.random.below(waiters_);
        const u32 queued = ends_with_reader_ || self.random.one_in(2) ? waiters_ : 1 + self.random.below(waiters_);
        self.enter(phase::waiting, "lock");
        own.lock();
        self.enter(phase::holding);
        entered_ = 0;
        for (u32 place = 0; place < queued; ++place) {
            const u64 before = lock_->fingerprint();
            tell((first + place) % waiters_, ends_with_reader_ && place + 1 == waiters_ ? queue_to_read : queue_up);
            sleep_until([&] { return lock_->fingerprint() != before; }, endless);
        }
        acquisition again{.how = type_.tries && self.random.one_in(2) ? acquisition::manner::tries
                                                                      : acquisition::manner::waits};
        self.enter(phase::waiting, again.name());
        own.unlock();
        if (own.acquire(again)) {
            self.run().expect_equal("a newcomer passed the waiters", queued, entered_);
            own.release(again);
        }
        self.enter(phase::idle);
        sleep_until([&] { return left_.load(acquire) == queued; }, endless); // pairs with queue_when_told()
        left_.store(0, relaxed);
        const u32 first_in = ends_with_reader_ ? (first + waiters_ - 1) % waiters_ : first;
        if (ends_with_reader_)
            self.run().expect_equal("a reader waited for a second writer", first_in, entries_[0]);
        for (u32 place = 0; place < queued; ++place)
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
            self.enter(phase::waiting, "lock");
            pass_through(self.index(), told);
            self.count(event::operation);
            left_.fetch_add(1, release); // pairs with run_round()
        }
    }

    void pass_through(u32 waiter, u32 told) noexcept
    {
        lock_->use_as(waiter, [&](any_lock_user& own) {
            acquisition hold{.is_shared = told == queue_to_read};
            own.acquire(hold);
            entries_[entered_++ % most_waiters] = waiter; // a reader is the only one
            own.release(hold);
        });
    }

    const plan& what_;
    const lock_type& type_;
    const u32 waiters_;
    const bool ends_with_reader_;
    owned<any_lock> lock_;
    u32 entered_ = 0;
    u32 entries_[most_waiters]{};
    atomic<u32> orders_[most_waiters];
    atomic<u32> left_;
};

} // namespace ksync::detail::torture
