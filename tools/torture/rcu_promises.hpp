// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "child.hpp"
#include "rcu_script.hpp"

namespace ksync::detail::torture {

/// What a domain promises, one scene for each. Threads 1 and 2 read, and 3 and 4 update.
class rcu_promises final : public rcu_script {
public:
    rcu_promises(const plan& what, const rcu_type& type) noexcept
        : rcu_script(what, type), can_stop_(what.perturbed != nullptr)
    {}

    [[nodiscard]] evidence_target target() const noexcept override { return {event::round, can_stop_ ? 12U : 4U}; }

private:
    static constexpr u64 small_limit = 4;

    void play(worker& self, u32 round) noexcept override
    {
        const u32 cpu = self.random.below(ksync_host_cpu_count());
        reader_holds_up(self, {.has_waited = round % 2 == 0, .has_been_offline = round % 4 == 1, .nesting = round % 3});
        reader_holds_up(self, {.cpu = cpu, .next_cpu = cpu + 1, .nesting = self.random.below(3)});
        later_wait_covers_later_reader(self);
        if (round == 1)
            reader_holds_up(self, {.cpu = cpu, .nesting = in_kernel || !type_.is_ours ? 20U : (1U << 16) + 2});
        if (can_stop_) {
            reader_stops_on_its_way_in(self, 1 + round % 6);
            updater_stops_on_its_way(self);
        }
        if (round % 4 == 0)
            readers_overlap_for_ever(self, cpu);
        if (!type_.is_ours)
            return;
        if (round % 4 == 1)
            retire_keeps_to_the_limit(self);
        if (round % 4 == 2)
            callbacks_wait_their_turn(self);
        if (round % 4 == 3 && !type_.is_shared)
            another_domain(self);
        if (round % 4 == 3 && !in_kernel && subject_.has(light_readers))
            threads_may_end(self);
    }

    /// Lets the reader go once the wait has had its chance to end early.
    void expect_held_up(worker& self, reader& inside, grace_wait way, u64 window_ns, bool nests) noexcept
    {
        updater waiting(*this, way, &inside, ended_early);
        waiting.start(*this, 3);
        waiting.done.await_for(window_ns);
        if (nests) {
            inside.nest();
            waiting.done.await_for(window_ns);
        }
        inside.leave();
        expect_soon(self, waiting.done, never_ends);
    }

    void reader_holds_up(worker& self, const entry_plan& plan) noexcept
    {
        const grace_wait way = any_way(self);
        const u64 window = window_for(self, way, 3);
        const u64 before = domain_->grace_periods_completed();
        reader inside;
        inside.begin(*this, 1, plan);
        expect_soon(self, inside.is_inside, never_enters);
        expect_held_up(self, inside, way, window, plan.next_cpu != KSYNC_HOST_ANY_CPU || self.random.one_in(2));
        self.run().expect(!type_.counts || domain_->grace_periods_completed() > before,
                          "a grace period was not counted");
    }

    /// The grace period that is under way is not enough for a wait that begins after another reader has.
    void later_wait_covers_later_reader(worker& self) noexcept
    {
        const grace_wait first_way = any_way(self);
        const grace_wait second_way = any_way(self);
        const u64 window = larger(window_for(self, first_way, 3), window_for(self, second_way, 3));
        reader early;
        reader late;
        updater first(*this, first_way, &early, ended_early);
        updater second(*this, second_way, &late, "a wait was satisfied by a grace period that had begun before it");
        early.begin(*this, 1, {});
        expect_soon(self, early.is_inside, never_enters);
        first.start(*this, 3);
        sleep_ns(window);
        late.begin(*this, 2, {});
        expect_soon(self, late.is_inside, "a reader waits for a grace period");
        second.start(*this, 4);
        sleep_ns(window / 2);
        early.leave();
        second.done.await_for(window + 2 * millisecond); // a grace period polls its readers that often
        late.leave();
        expect_soon(self, first.done, never_ends);
        expect_soon(self, second.done, "a wait that shared a grace period was forgotten");
    }

    /// Grace periods pass between two of its accesses. The next must still wait for it.
    void reader_stops_on_its_way_in(worker& self, u32 access) noexcept
    {
        const u64 window = window_for(self, grace_wait::synchronize, 3);
        access_stop stop(access);
        reader slow;
        errand meanwhile([&, count = 1 + self.random.below(2)](worker& other) {
            for (u32 left = count; left > 0; --left)
                await_grace(other, grace_wait::synchronize);
        });
        slow.begin(*this, 1, {.has_been_offline = true, .stop = &stop, .cpu = self.random.below(2)});
        expect_soon(self, stop.reached, never_enters);
        meanwhile.start(*this, 4);
        meanwhile.done.await_for(2 * window);
        stop.resumed.give();
        expect_soon(self, slow.is_inside, never_enters);
        expect_held_up(self, slow, grace_wait::synchronize, window, self.random.one_in(2));
        expect_soon(self, meanwhile.done, never_ends);
    }

    /// A reader and another wait come between two of its accesses.
    void updater_stops_on_its_way(worker& self) noexcept
    {
        const grace_wait way = any_way(self);
        const u64 window = window_for(self, way, 3);
        access_stop stop(1 + self.random.below(way == grace_wait::synchronize ? 20 : 40));
        reader inside;
        errand slow([&](worker& other) {
            stop.arm();
            await_grace(other, way);
            stop.disarm();
        });
        updater second(*this, way, &inside, ended_early);
        slow.start(*this, 4);
        expect_soon(self, stop.reached, never_ends);
        inside.begin(*this, 1, {});
        // The updater may have stopped with a lock that a thread needs to register.
        const bool is_in_time = inside.is_inside.await_for(window);
        if (is_in_time)
            second.start(*this, 3);
        sleep_ns(window / 2);
        stop.resumed.give();
        if (is_in_time)
            second.done.await_for(window);
        inside.leave();
        expect_soon(self, slow.done, never_ends);
        if (is_in_time)
            expect_soon(self, second.done, never_ends);
    }

    /// One is always inside, but none for long.
    void readers_overlap_for_ever(worker& self, u32 cpu) noexcept
    {
        heap_array<reader> readers(2);
        if (!readers)
            return;
        updater waiting(*this, grace_wait::synchronize, nullptr, nullptr);
        u32 turn = 0;
        const auto renew = [&] {
            reader& next = readers[turn % 2];
            next.~reader();
            new (&next) reader;
            next.begin(*this, 1 + turn++ % 2, {.cpu = cpu});
            expect_soon(self, next.is_inside, never_enters);
        };
        renew();
        waiting.start(*this, 3);
        repeat_until(self, "readers that overlap each other starve a grace period",
                     [&] { return renew(), waiting.done.await_for(100 * microsecond); });
        for (reader& each : readers)
            each.leave();
    }

    void retire_keeps_to_the_limit(worker& self) noexcept
    {
        noted_call heads[small_limit + 2];
        const u64 window = window_for(self, grace_wait::synchronize, 3);
        domain_->set_backlog_limit(small_limit);
        self.run().expect(!type_.counts || domain_->backlog_limit() == small_limit, "the backlog limit was not set");
        reader inside;
        errand retirer([&](worker& other) {
            const u64 start = now_ns();
            other.enter(phase::writing, "retire");
            for (noted_call& each : heads)
                domain_->retire(&each, &noted_call::note);
            // After a second, it may give up waiting.
            other.run().expect(!throttles() || inside.has_left() || now_ns() - start >= second,
                               "retire() went past the backlog limit");
            other.run().expect(!heads[0].has_run.is_given() || inside.has_left(), ended_early);
        });
        inside.begin(*this, 1, {});
        expect_soon(self, inside.is_inside, never_enters);
        retirer.start(*this, 3);
        retirer.done.await_for(window + millisecond);
        inside.leave();
        expect_soon(self, retirer.done, never_ends);
        retirer.done.await(); // after a failure too, since the barrier must come after its last callback
        domain_->barrier();
        domain_->set_backlog_limit(KSYNC_CONFIG_RCU_BACKLOG_LIMIT);
    }

    struct ordered_call : ksync_rcu_head {
        atomic<u32>* calls_run = nullptr;
        u32 place = 0;

        static void note(ksync_rcu_head* head) noexcept
        {
            auto& self = static_cast<ordered_call&>(*head);
            self.place = self.calls_run->fetch_add(1, relaxed);
        }
    };

    /// A reader queues them, far past the limit. It must not wait for itself, nor may they run before it leaves.
    void callbacks_wait_their_turn(worker& self) noexcept
    {
        heap_array<ordered_call> heads(600);
        atomic<u32> calls_run;
        domain_->set_backlog_limit(small_limit);
        const auto queue_all = [&](worker& other) {
            for (ordered_call& each : heads) {
                each.calls_run = &calls_run;
                if (!other.run().failure.what.load(relaxed))
                    other.random.one_in(8) ? domain_->call(&each, &ordered_call::note)
                                           : domain_->retire(&each, &ordered_call::note);
            }
            other.run().expect(calls_run.load(relaxed) == 0,
                               "a callback ran while the reader that queued it was inside");
            other.run().expect(!type_.counts || domain_->backlog() >= heads.size(), "the backlog leaves out callbacks");
        };
        send(self, 1, "a reader that retires waits for itself", [&](worker& other) {
            other.enter(phase::reading, "retire");
            domain_->as_registered([&](any_rcu_thread&) { domain_->while_reading([&] { queue_all(other); }); });
        });
        domain_->barrier();
        domain_->set_backlog_limit(KSYNC_CONFIG_RCU_BACKLOG_LIMIT);
        self.run().expect_equal("a barrier returned before an earlier callback had run", heads.size(),
                                calls_run.load(relaxed));
        // The kernel keeps their order only within a CPU.
        for (u32 index = 0; !in_kernel && index < heads.size(); ++index)
            self.run().expect_equal("callbacks ran out of order", index, heads[index].place);
    }

    struct repeated_call : noted_call {
        any_rcu* domain = nullptr;

        static void repeat(ksync_rcu_head* head) noexcept
        {
            static_cast<repeated_call*>(head)->domain->call(head, &note);
        }
    };

    /// Its destructor runs the callbacks that remain. Where domains are independent, our reader does not hold that up.
    void another_domain(worker& self) noexcept
    {
        reader inside;
        repeated_call head;
        errand user([&](worker& other) {
            owned<any_rcu> fresh(type_.make());
            if (!fresh)
                return;
            other.enter(phase::synchronizing, "destructor");
            head.domain = &*fresh;
            fresh->call(&head, &repeated_call::repeat);
            fresh.reset();
            other.run().expect(head.has_run.is_given(), "a domain was destroyed with a callback left");
        });
        if (subject_.has(may_sleep) || type_.announces_quiescence) {
            inside.begin(*this, 1, {});
            expect_soon(self, inside.is_inside, never_enters);
        }
        user.start(*this, 3);
        expect_soon(self, user.done, "a domain's destructor waits, though that has no readers");
        inside.leave();
    }

    /// Even inside a read-side critical section. The next thread takes over its record.
    void threads_may_end(worker& self) noexcept
    {
        beside_new_thread(
            self.run(), [this] { domain_->begin_read(); }, [] {});
        const auto read_and_wait = [&] {
            domain_->while_reading([] {});
            domain_->synchronize();
        };
        send(self, 3, "a new thread has taken over the read of one that ended",
             [&](worker& other) { beside_new_thread(other.run(), read_and_wait, [] {}); });
        send(self, 3, "a grace period waits for a thread that has ended",
             [this](worker& other) { await_grace(other, grace_wait::synchronize); });
    }

    const bool can_stop_;
};

} // namespace ksync::detail::torture
