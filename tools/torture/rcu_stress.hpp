// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "cue.hpp"
#include "rcu_workloads.hpp"

namespace ksync::detail::torture {

/// Writers replace an object and reclaim the old one in every way that the variant offers. A reader must never hold one
/// that has aged past a grace period, or been poisoned or reused. Nor may a grace period end while a reader that it
/// found is still there, whatever that holds.
///
/// Objects come from a pool and are never freed, so that a fault is a report and not a crash. Undisturbed, it is a duel
/// of one writer and one reader, which makes far more grace periods.
class rcu_stress final : public workload {
public:
    rcu_stress(const plan& what, const rcu_type& type) noexcept
        : type_(type), is_duel_(!what.disturbed), writers_(is_duel_ ? 1 : what.threads.writers),
          may_sleep_(what.subject.has(may_sleep)), reads_in_interrupts_(what.subject.has(reads_anywhere)),
          mostly_waits_(is_duel_ || what.kind.takes_cpus_off_line), churns_(what.kind.churns),
          sections_(what.threads.size()), domain_(type.make())
    {
        for (object& each : pool_)
            each.owner = this;
        if (!domain_)
            return;
        domain_->publish(prepare(pool_[0]));
        domain_->set_backlog_limit(4); // so that retire() often waits
    }

    [[nodiscard]] bool usable() const noexcept { return domain_ && sections_; }

    void work(worker& self) noexcept override
    {
        const bool writes = self.index() < writers_;
        if (is_duel_)
            ksync_host_move(thread_id(), self.index());
        do {
            // A thread registers for a burst, which also keeps it unregistered while it pauses.
            domain_->as_registered([&](any_rcu_thread& own) {
                for (u32 left = 1 + self.random.below(writes || churns_ ? 8 : 256); left > 0 && !self.stopping();
                     --left) {
                    writes ? replace(self, own) : read(self);
                    rest(self, own);
                }
            });
        } while (self.finish_operation());
        if (writes && self.stopping()) {
            self.enter(phase::synchronizing, "barrier");
            drain();
        }
    }

    void interrupt(worker& self) noexcept override
    {
        if (in_kernel && type_.is_ours && self.random.one_in(8))
            replace_without_waiting(self);
        else if (reads_in_interrupts_)
            read(self);
    }

    void conclude(run_state& run, const tally<event>&) noexcept override
    {
        drain(); // an interrupt may have come after the writers
        for (const object& each : pool_)
            run.expect_equal("a callback never ran", each.calls_queued.load(relaxed), each.calls_run.load(relaxed));
        if (!type_.is_shared)
            run.expect_equal("an idle domain has a backlog", 0, domain_->backlog());
    }

    void add_evidence(const plan& what, const tally<event>&) noexcept override
    {
        if (type_.counts)
            what.out.comment(what.heading() << domain_->grace_periods_completed() << " grace periods");
    }

    void describe(u32, text& line) const noexcept override
    {
        describe_domain(type_, *domain_, line);
        const char* separator = "reading: thread ";
        for (u32 reader = 0; reader < sections_.size(); ++reader) {
            if (sections_[reader].turn.load(relaxed) % 2 != 0)
                line << std::exchange(separator, ", ") << reader;
        }
        if (*separator != ',')
            line << "no thread is reading";
    }

    [[nodiscard]] evidence_target target() const noexcept override
    {
        return churns_ ? evidence_target{event::thread, 200}
                       : evidence_target{event::synchronize, is_duel_ ? 1000U : 100U};
    }

    [[nodiscard]] event contention() const noexcept override { return event::overlapped; }
    [[nodiscard]] bool can_meet_contention() const noexcept override { return !is_duel_ || ksync_host_cpu_count() > 1; }

private:
    enum age : u32 { published, removed, past_grace_period, free };

    static constexpr u32 pool_size = 512;
    static constexpr u64 poison = 0x6b6b6b6b6b6b6b6b;

    /// A read-side critical section that was under way when an object was removed. None if `turn` is even.
    struct witness {
        u32 reader = 0;
        u32 turn = 0;
    };

    struct alignas(cache_line) section_count {
        /// Odd while its thread reads.
        atomic<u32> turn;

        void next_turn() noexcept
        {
            compiler_fence();
            turn.store(turn.load(relaxed) + 1, relaxed);
            compiler_fence();
        }
    };

    struct alignas(cache_line) object : ksync_rcu_head {
        atomic<u32> state{age::free};
        bool queue_again = false;
        witness overlapping;
        u64 stamps[4]{};
        atomic<u64> calls_queued;
        atomic<u64> calls_run;
        rcu_stress* owner = nullptr;
        run_state* run = nullptr;
    };

    void drain() noexcept
    {
        domain_->barrier();
        domain_->barrier(); // for the callbacks that queued themselves again
    }

    void read(worker& self) noexcept
    {
        const u32 context_before = ksync_disturb_context();
        section_count* const own = self.level() == context::task ? &sections_[self.index()] : nullptr;
        self.enter(phase::reading, "read_lock");
        domain_->while_reading([&] {
            if (own)
                own->next_turn();
            hold(self, static_cast<const object&>(*domain_->current()));
            if (own)
                own->next_turn();
            self.enter(phase::reading, "read_unlock");
        });
        self.run().expect_equal("a reader did not restore the context", context_before, ksync_disturb_context());
    }

    void hold(worker& self, const object& seen) noexcept
    {
        const u64 stamp = seen.stamps[0];
        if (self.random.one_in(4)) {
            // A grace period may begin before an inner section, and neither its start nor its end may hide the outer.
            linger(self);
            domain_->while_reading([&] { self.delay_randomly(); });
            self.count(event::nested);
        }
        linger(self);
        self.delay_or_long_hold(context::task, may_sleep_);
        compiler_fence();
        const u32 state = seen.state.load(relaxed);
        self.run().expect(state <= age::removed, "a reader holds an object that has outlived its grace period");
        for (const u64 word : seen.stamps)
            self.run().expect(word != poison && word == stamp, "a reader holds an object that was poisoned or reused");
        self.count(event::read);
        if (state == age::removed)
            self.count(event::overlapped);
    }

    /// At times for as long as a grace period takes.
    void linger(worker& self) const noexcept
    {
        if (mostly_waits_ && self.level() == context::task && self.random.one_in(4))
            idle(self.random.below(1U << self.random.below(12)));
    }

    void rest(worker& self, any_rcu_thread& own) const noexcept
    {
        self.enter(phase::idle);
        if (type_.announces_quiescence && self.random.one_in(32)) {
            own.offline();
            self.delay_randomly();
            own.online();
        }
        if (self.random.one_in(2))
            own.quiescent_state();
    }

    object* prepare(object& fresh) noexcept
    {
        fresh.state.store(age::published, relaxed);
        const u64 stamp = stamps_given_.fetch_add(1, relaxed);
        for (u64& word : fresh.stamps)
            word = stamp;
        return &fresh;
    }

    object* claim(worker& self) noexcept
    {
        for (u32 attempt = 0; attempt < 32; ++attempt) {
            object& candidate = pool_[self.random.below(pool_size)];
            // Acquire pairs with reclaim().
            if (u32 expected = age::free;
                candidate.state.compare_exchange_strong(expected, age::published, acquire, relaxed))
                return prepare(candidate);
        }
        return nullptr;
    }

    witness find_reader(worker& self) const noexcept
    {
        witness found{self.random.below(sections_.size()), 0};
        for (u32 left = smaller(sections_.size(), 8U); left > 0 && found.turn % 2 == 0; --left) {
            found.reader = (found.reader + 1) % sections_.size();
            found.turn = sections_[found.reader].turn.load(relaxed);
        }
        return found;
    }

    /// Returns the old object, or null if none was free to take its place.
    object* remove_current(worker& self) noexcept
    {
        self.enter(phase::writing);
        object* const fresh = claim(self);
        if (!fresh)
            return nullptr;
        auto* const old = static_cast<object*>(domain_->replace(fresh));
        old->state.store(age::removed, relaxed);
        old->run = &self.run();
        old->overlapping = find_reader(self);
        self.count(event::update);
        return old;
    }

    void reclaim(object& old) noexcept
    {
        const witness found = old.overlapping;
        old.run->expect(found.turn % 2 == 0 || sections_[found.reader].turn.load(relaxed) != found.turn,
                        "a reader holds an object, and a grace period has ended without it");
        old.state.store(age::past_grace_period, relaxed);
        for (u64& word : old.stamps)
            word = poison;
        old.state.store(age::free, release); // pairs with claim()
    }

    void replace(worker& self, any_rcu_thread& own) noexcept
    {
        object* const old = remove_current(self);
        if (!old)
            return await_callbacks(self);
        if (self.random.one_in(mostly_waits_ ? 8 : 2))
            return defer_and_check(self, *old);
        if (type_.polls && self.random.one_in(mostly_waits_ ? 128 : 8)) {
            await_poll(self, own);
        } else {
            self.enter(phase::synchronizing, "synchronize");
            domain_->synchronize();
            self.count(event::synchronize);
        }
        reclaim(*old);
    }

    void replace_without_waiting(worker& self) noexcept
    {
        if (object* const old = remove_current(self))
            defer(self, *old);
        if (self.random.one_in(4))
            domain_->poll(domain_->start_poll());
    }

    void await_poll(worker& self, any_rcu_thread& own) noexcept
    {
        self.enter(phase::synchronizing, "poll");
        const u64 cookie = domain_->start_poll();
        sleep_until([&] { return own.quiescent_state(), domain_->poll(cookie); }, endless);
        self.count(event::poll);
    }

    /// Returns the callback's number among the object's.
    u64 defer(worker& self, object& old) noexcept
    {
        old.queue_again = self.random.one_in(16);
        const u64 ticket = old.calls_queued.fetch_add(1, relaxed) + 1;
        const bool retires = self.random.one_in(2);
        self.enter(phase::writing, retires ? "retire" : "call");
        retires ? domain_->retire(&old, &on_callback) : domain_->call(&old, &on_callback);
        self.count(event::callback);
        return ticket;
    }

    void defer_and_check(worker& self, object& old) noexcept
    {
        const u64 ticket = defer(self, old);
        if (self.random.one_in(16)) {
            await_callbacks(self);
            self.run().expect(old.calls_run.load(relaxed) >= ticket,
                              "a barrier returned before an earlier callback had run");
        }
    }

    void await_callbacks(worker& self) noexcept
    {
        self.enter(phase::synchronizing, "barrier");
        domain_->barrier();
        self.count(event::barrier);
    }

    static void on_callback(ksync_rcu_head* head) noexcept
    {
        auto& old = static_cast<object&>(*head);
        const u64 call = old.calls_run.fetch_add(1, relaxed) + 1;
        old.run->expect_equal("a callback ran twice", old.calls_queued.load(relaxed), call);
        if (!std::exchange(old.queue_again, false))
            return old.owner->reclaim(old);
        old.state.store(age::past_grace_period, relaxed);
        old.calls_queued.fetch_add(1, relaxed);
        any_rcu& domain = *old.owner->domain_;
        call % 2 == 0 ? domain.retire(&old, &on_callback) : domain.call(&old, &on_callback);
    }

    const rcu_type& type_;
    const bool is_duel_;
    const u32 writers_;
    const bool may_sleep_;
    const bool reads_in_interrupts_;
    const bool mostly_waits_;
    const bool churns_;
    heap_array<section_count> sections_;
    object pool_[pool_size]{};
    alignas(cache_line) atomic<u64> stamps_given_;
    owned<any_rcu> domain_;
};

} // namespace ksync::detail::torture
