// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "evidence.hpp"

#include <tools/harness/lock_user.hpp>

namespace ksync::detail::torture {

/// For a lock that can fail: plants a recursive lock, an ABBA deadlock and a holder that does not let go, each against
/// a task and against an interrupt. Each must end in its own error, and leave the locks usable.
///
/// Thread 0 holds `first_`, and offers a hang. Whoever is in the right context accepts it, and walks into it.
template <FallibleLockable Lock>
class planted_hangs final : public workload {
public:
    explicit planted_hangs(const plan& what) noexcept
        : hang_count_(what.options.irq_interval.value != 0 ? 2 * kinds : kinds)
    {}

    void work(worker& self) noexcept override
    {
        do {
            ksync_host_move(thread_id(), self.index());
            if (self.index() == 0)
                offer(self, next_hang());
            else
                spin_briefly(brief_spin_ns, [&] { return accept(self); });
            sleep_ns(100 * microsecond);
        } while (self.finish_operation());
    }

    void interrupt(worker& self) noexcept override { accept(self); }

    void add_evidence(const plan& what, const tally<event>&) noexcept override
    {
        listing errors(what, "errors returned: ");
        for (u32 hang = 0; hang < hang_count_; ++hang)
            errors.item() << returned_[hang].load(relaxed) << ' ' << names[hang % kinds]
                          << (hang < kinds ? " in a task" : " in an interrupt");
    }

    [[nodiscard]] const char* still_awaited() const noexcept override
    {
        for (u32 hang = 0; hang < hang_count_; ++hang) {
            if (returned_[hang].load(relaxed) == 0)
                return "a planted hang never ended in its error";
        }
        return nullptr;
    }

    [[nodiscard]] u64 least_time_ns() const noexcept override { return 2 * Lock::timeout_ns; }
    [[nodiscard]] event contention() const noexcept override { return event::contended; }

private:
    /// A hang is one of these, plus `kinds` if it is for an interrupt.
    enum kind_of_hang : u32 { recursion, abba, stuck_holder, kinds };
    /// What `offered_` holds when it does not hold a hang.
    enum : u32 { nothing = 2 * kinds, accepted };

    static constexpr const char* names[] = {"recursive", "ABBA", "timeouts"};
    /// Nobody may be there to accept, and in the kernel the holder keeps its CPU to itself.
    static constexpr u64 longest_offer_ns = 10 * millisecond;

    /// A timeout takes long, so one of each is enough.
    u32 next_hang() noexcept
    {
        do {
            last_hang_ = (last_hang_ + 1) % hang_count_;
        } while (last_hang_ % kinds == stuck_holder && returned_[last_hang_].load(relaxed) != 0);
        return last_hang_;
    }

    void offer(worker& self, u32 hang) noexcept
    {
        if (first_.lock() != 0)
            return self.run().fail("a lock is unusable after an error");
        self.enter(phase::holding);
        holder_.store(thread_id(), relaxed);
        offered_.store(hang, release); // pairs with accept()
        if (hang == recursion)
            accept(self);
        const u64 start = now_ns();
        spin_until([&] {
            u32 now = offered_.load(acquire); // pairs with accept()
            if (now == accepted && hang % kinds == abba && second_.lock() == 0)
                second_.unlock();
            return now == nothing || (now == hang && now_ns() - start > longest_offer_ns &&
                                      offered_.compare_exchange_strong(now, nothing, relaxed));
        });
        first_.unlock();
        self.count(event::contended);
    }

    bool accept(worker& self) noexcept
    {
        // Once it has accepted, it must not be moved to the holder's CPU.
        disable_preemption();
        u32 hang = offered_.load(acquire); // pairs with offer()
        const bool accepts = hang < nothing && (hang >= kinds) == (self.level() != context::task) &&
                             (hang % kinds == recursion) == (holder_.load(relaxed) == thread_id()) &&
                             offered_.compare_exchange_strong(hang, accepted, relaxed);
        if (accepts) {
            if (ends_in_its_error(self, hang % kinds))
                returned_[hang].fetch_add(1, relaxed);
            offered_.store(nothing, release); // pairs with offer()
        }
        enable_preemption();
        return accepts;
    }

    bool ends_in_its_error(worker& self, u32 hang) noexcept
    {
        // A holder that is preempted for long enough turns this deadlock into a timeout, and that is no fault.
        if (hang == abba && second_.lock() != 0)
            return false;
        const u64 start = now_ns();
        const int error = first_.lock();
        if (hang == abba)
            second_.unlock();
        if (error == 0) {
            self.run().fail("a held lock was taken");
            first_.unlock();
        } else if (error == Lock::timed_out && now_ns() - start < Lock::timeout_ns / 2) {
            self.run().fail("a timeout came early");
        } else if (hang != abba && error != (hang == recursion ? Lock::deadlock : Lock::timed_out)) {
            self.run().fail("a planted hang ended in the wrong error");
        }
        return hang != abba || error == Lock::deadlock;
    }

    const u32 hang_count_;
    u32 last_hang_ = 0;
    Lock first_{};
    Lock second_{};
    atomic<u32> holder_;
    atomic<u32> offered_{nothing};
    atomic<u64> returned_[2 * kinds];
};

} // namespace ksync::detail::torture
