// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "lock_script.hpp"
#include "perturbed/access_stop.hpp"

namespace ksync::detail::torture {

/// What a lock promises beyond exclusion, one scene for each. In the perturbed copy, each round stops a call at the
/// next of its atomic accesses, and runs a rival through the window.
class lock_promises final : public lock_script {
public:
    lock_promises(const plan& what, const lock_type& type) noexcept
        : lock_script(what, type), can_stop_(what.perturbed != nullptr)
    {}

    [[nodiscard]] evidence_target target() const noexcept override
    {
        return {event::round, can_stop_ ? 2 * accesses_to_stop_at : 2, true};
    }

    void add_evidence(const plan& what, const tally<event>&) noexcept override
    {
        if (keeps_cpu_)
            what.out.comment(what.heading() << "its holder keeps the CPU, so only one thread's promises were checked");
    }

private:
    static constexpr u32 accesses_to_stop_at = 6;

    void play(worker& self, u32 round) noexcept override
    {
        const u32 access = 1 + round % accesses_to_stop_at;
        // First the waits that outlast a sleeper's timeouts.
        waits_long_ = subject_.has(may_sleep) && subject_.has(central) && round / accesses_to_stop_at % 4 == 0;
        expect_free(self);
        keeps_cpu_ = holder_keeps_cpu(self);
        if (keeps_cpu_)
            return try_own_lock(self);
        attempts_fail(self, any_side(self));
        if (type_.shares && !subject_.has(unvouched))
            readers_share(self);
        if (type_.tries)
            try_races_for_it(self, access);
        waiter_meets_unlock(self, access);
        for (u32 nth = 1; can_stop_ && cast() == lock_script_threads && nth <= accesses_to_stop_at; ++nth) {
            if (!subject_.has(may_sleep))
                handoffs_pass_a_waiter(self, round % 4 == 3 ? nth + accesses_to_stop_at : nth, round);
            else if (nth % 2 == 0)
                handoffs_pass_a_waiter(self, 1 + self.random.below(48), round);
        }
        if (type_.times_out && cast() > 2)
            one_of_two_waiters_gives_up(self);
        if (subject_.has(reserves_for_oldest))
            newcomer_defers(self);
        if (can_stop_ && subject_.has(central) && subject_.thread_limit != 0 && round == 2)
            try_sleeps_through_a_wrap(self, access);
        expect_free(self);
    }

    bool holder_keeps_cpu(worker& self) noexcept
    {
        bool keeps = false;
        with_lock(self, to_write, [&] { keeps = !may_sleep_here(); });
        return keeps;
    }

    /// Long enough for a waiter to spin, or to park.
    u64 a_while(worker& self) const noexcept
    {
        return waits_long_ ? long_wait_ns : (20 + self.random.below(32U << self.random.below(7))) * microsecond;
    }

    static acquisition with_timeout(worker& self, acquisition wanted, u64 ns) noexcept
    {
        wanted.how = self.random.one_in(2) ? times_out : waits_until;
        wanted.timeout.ticks = static_cast<u32>(smaller(ns / microsecond, u64{~u32{0}}));
        return wanted;
    }

    /// Such a holder must wait for no other thread.
    void try_own_lock(worker& self) noexcept
    {
        for (const context level : {context::task, context::softirq, context::hardirq}) {
            acquisition held = any_side(self);
            held.to_mask = level;
            acquisition rival = rival_of(self, held);
            rival.how = tries;
            // Softirqs cannot be unmasked while interrupts are off, nor on PREEMPT_RT masked while preemption is.
            rival.to_mask = level == context::task && self.random.one_in(2) ? context::hardirq : level;
            with_lock(self, held, [&] { return type_.offers(rival) && pass_through(self, rival); });
        }
    }

    void attempts_fail(worker& self, const acquisition& held) noexcept
    {
        acquisition rival = rival_of(self, held);
        acquisition timed = with_timeout(self, rival, self.random.one_in(8) ? 0 : a_while(self));
        rival.how = tries;
        errand trier([&](worker& other) { return type_.offers(rival) && pass_through(other, rival); });
        errand timer([&](worker& other) { return type_.offers(timed) && pass_through(other, timed); });
        with_lock(self, held, [&] {
            trier.start(*this, 1);
            expect_soon(self, trier.done, "a try-lock waits for the holder");
            if (!trier.done.is_given())
                return;
            timer.start(*this, 1);
            expect_soon(self, timer.done, "a timed lock outlasts its timeout");
        });
    }

    void readers_share(worker& self) noexcept
    {
        errand reader([&](worker& other) {
            // A writer that has given up must leave no trace.
            if (type_.times_out)
                pass_through(other, with_timeout(other, to_write, 100 * microsecond));
            other.run().expect(tries_and_wins(other, true), "try_lock_shared() fails beside a reader");
            pass_through(other, to_read);
        });
        with_lock(self, to_read, [&] {
            reader.start(*this, 1);
            expect_soon(self, reader.done, "a reader waits for another reader");
        });
    }

    /// An errand that makes one attempt, and stops on its way.
    auto stopped_attempt(access_stop& stop, acquisition wanted) noexcept
    {
        return errand([this, &stop, wanted](worker& other) {
            stop.arm();
            with_lock(other, wanted, [&] { stop.disarm(); });
            stop.disarm();
        });
    }

    /// If the director's try wins while the other's is stopped, that must still return.
    void finish_race(worker& self, access_stop& stop, const task& trier) noexcept
    {
        with_lock(self, {.how = tries}, [&] {
            stop.resumed.give();
            expect_soon(self, trier.done, "a try-lock that lost a race waits for the holder");
        });
        stop.resumed.give();
        expect_soon(self, trier.done, "a try-lock waits for a free lock");
    }

    void try_races_for_it(worker& self, u32 access) noexcept
    {
        if (!subject_.has(central))
            return; // elsewhere a try may wait for another thread to take a few steps
        access_stop stop(access);
        auto trier = stopped_attempt(stop, {.how = tries});
        trier.start(*this, 1);
        expect_soon(self, stop.reached, "a try-lock waits for a free lock");
        finish_race(self, stop, trier);
    }

    /// The thread limit is the range of a counter, which comes back to what the try has read.
    void try_sleeps_through_a_wrap(worker& self, u32 access) noexcept
    {
        access_stop stop(access);
        auto trier = stopped_attempt(stop, {.how = tries});
        trier.start(*this, 1);
        expect_soon(self, stop.reached, "a try-lock waits for a free lock");
        for (u32 turn = 0; turn < subject_.thread_limit && !self.stopping(); ++turn) {
            if (!pass_through(self, {.how = tries}))
                break;
            self.run().heartbeats.fetch_add(1, relaxed);
        }
        finish_race(self, stop, trier);
    }

    /// Waits in any form that cannot give up.
    auto patient_waiter(worker& self, const acquisition& held) noexcept
    {
        const acquisition side = rival_of(self, held);
        const acquisition timed = with_timeout(self, side, 4 * timeout_ns_);
        const acquisition wanted = type_.offers(timed) && self.random.one_in(3) ? timed : side;
        return errand([this, wanted](worker& other) { pass_through(other, wanted); });
    }

    /// The waiter comes before the unlock, or in the middle of it.
    void waiter_meets_unlock(worker& self, u32 access) noexcept
    {
        const acquisition held = any_side(self);
        auto waiter = patient_waiter(self, held);
        if (cast() == 2 || !can_stop_) {
            with_lock(self, held, [&] {
                waiter.start(*this, 1);
                sleep_ns(a_while(self));
            });
            return expect_soon(self, waiter.done, left_waiting);
        }
        access_stop stop(access);
        errand holder([&](worker& other) {
            with_lock(other, held, [&] { stop.arm(); });
            stop.disarm();
        });
        holder.start(*this, 2);
        expect_soon(self, stop.reached, left_waiting);
        waiter.start(*this, 1);
        waiter.done.await_for(a_while(self));
        stop.resumed.give();
        expect_soon(self, waiter.done, left_waiting);
    }

    /// In the middle of a waiter's call, others arrive and the lock changes hands.
    void handoffs_pass_a_waiter(worker& self, u32 access, u32 round) noexcept
    {
        constexpr u32 holders = 3;
        // Mostly one of each, which meets the most states.
        const u32 ahead = round % 2 == 0 ? 1 : 1 + self.random.below(holders);
        const u32 handoffs = round % 3 == 0 ? 1 : self.random.below(holders + 1);
        access_stop stop(access);
        atomic<u32> entries;
        cue is_held[holders];
        cue may_unlock[holders];
        // Not the director, since the waiter may stop with a lock that an unlock needs.
        auto hold = [&](worker& other) {
            with_lock(other, to_write, [&] {
                const u32 place = entries.fetch_add(1, relaxed);
                is_held[place].give();
                may_unlock[place].await();
            });
        };
        errand<decltype(hold)> others[holders] = {errand(hold), errand(hold), errand(hold)};
        auto waiter = stopped_attempt(stop, any_side(self));
        for (u32 index = 0; index < holders; ++index) {
            const u64 before = lock_->fingerprint();
            others[index].start(*this, 2 + index);
            if (index == 0)
                expect_soon(self, is_held[0], left_waiting);
            else
                sleep_until([&] { return lock_->fingerprint() != before; },
                            subject_.has(fifo) ? 2 * millisecond : 100 * microsecond);
            if (index + 1 == ahead) {
                waiter.start(*this, 1);
                stop.reached.await_for(subject_.has(may_sleep) ? a_while(self) : millisecond);
            }
        }
        for (u32 place = 0; place < holders; ++place) {
            if (place == handoffs) {
                stop.resumed.give();
                sleep_ns(200 * microsecond);
            }
            may_unlock[place].give();
            if (place < handoffs)
                (place + 1 < holders ? is_held[place + 1] : others[holders - 1].done).await_for(millisecond);
        }
        stop.resumed.give();
        expect_soon(self, waiter.done, left_waiting);
        for (const task& each : others)
            expect_soon(self, each.done, left_waiting);
    }

    void one_of_two_waiters_gives_up(worker& self) noexcept
    {
        const acquisition timed = with_timeout(self, to_write, a_while(self) + millisecond);
        errand quitter([&](worker& other) { pass_through(other, timed); });
        auto waiter = patient_waiter(self, to_write);
        const bool oldest_quits = !self.random.one_in(4);
        with_lock(self, to_write, [&] {
            oldest_quits ? quitter.start(*this, 1) : waiter.start(*this, 2);
            sleep_ns(300 * microsecond);
            oldest_quits ? waiter.start(*this, 2) : quitter.start(*this, 1);
            expect_soon(self, quitter.done, "a timed lock outlasts its timeout");
        });
        expect_soon(self, waiter.done, "a waiter was forgotten when another gave up");
    }

    void newcomer_defers(worker& self) noexcept
    {
        atomic<bool> has_entered;
        errand oldest([&](worker& other) { with_lock(other, to_write, [&] { has_entered.store(true, relaxed); }); });
        with_lock(self, to_write, [&] {
            const u64 before = lock_->fingerprint();
            oldest.start(*this, 1);
            repeat_until(self, "the oldest waiter never reserves the lock",
                         [&] { return sleep_until([&] { return lock_->fingerprint() != before; }, millisecond); });
            sleep_ns(200 * microsecond); // for it to park, so that the newcomer is faster
        });
        with_lock(self, {.how = self.random.one_in(2) ? tries : waits},
                  [&] { self.run().expect(has_entered.load(relaxed), "a newcomer took a lock that was reserved"); });
        expect_soon(self, oldest.done, left_waiting);
    }

    const bool can_stop_;
    bool waits_long_ = false;
    bool keeps_cpu_ = false;
};

} // namespace ksync::detail::torture
