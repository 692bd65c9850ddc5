// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "subtest_run.hpp"

#include <ksync/rcu/rcu_ptr.hpp>

namespace ksync::detail::torture {

/// Writers replace an object and reclaim the old one in every way that the variant offers.
/// A reader must never hold one that has aged past a grace period, or been poisoned or reused.
///
/// Objects come from a pool and are never freed, so that a fault is a report and not a crash.
template <CallbackRcu Domain>
class rcu_stress final : public workload {
public:
    explicit rcu_stress(const plan& what) noexcept
        : writers_(what.threads.writers), may_sleep_(what.subject.has(may_sleep)),
          in_interrupts_(what.subject.has(reads_anywhere))
    {
        for (object& each : pool_)
            each.owner = this;
        current_.store(prepare(pool_[0]));
        set_backlog_limit(4); // so that retire() often waits
    }

    /// A domain of the C interface outlives the workload.
    ~rcu_stress() { set_backlog_limit(KSYNC_CONFIG_RCU_BACKLOG_LIMIT); }

    [[nodiscard]] bool usable() const noexcept { return is_usable(domain_); }

    void work(worker& self) noexcept override
    {
        const bool writes = self.index() < writers_;
        do {
            // A thread registers for a burst, which also keeps it unregistered while it pauses.
            rcu_thread<Domain> registered(domain_);
            for (u32 left = 1 + self.random.below(writes ? 8 : 256); left > 0 && !self.stopping(); --left) {
                writes ? replace(self, registered) : read(self);
                rest(self, registered);
            }
        } while (self.finish_operation());
        if (writes) {
            self.enter(phase::synchronizing);
            domain_.barrier();
            domain_.barrier(); // for the callbacks that queued themselves again
        }
    }

    void interrupt(worker& self) noexcept override
    {
        if (in_interrupts_)
            read(self);
    }

    void conclude(run_state& run, const tally<event>&) noexcept override
    {
        for (const object& each : pool_)
            run.expect_equal("a callback never ran", each.calls_queued.load(relaxed), each.calls_run.load(relaxed));
    }

    void add_evidence(const plan& what, const tally<event>&) noexcept override
    {
        if constexpr (requires { domain_.grace_periods_completed(); })
            what.out.comment(what.heading() << domain_.grace_periods_completed() << " grace periods");
    }

    [[nodiscard]] event contention() const noexcept override { return event::overlapped; }

private:
    enum age : u32 { published, removed, past_grace_period, free };

    static constexpr u32 pool_size = 512;
    static constexpr u64 poison = 0x6b6b6b6b6b6b6b6b;

    struct alignas(cache_line) object : ksync_rcu_head {
        atomic<u32> state{age::free};
        bool queue_again = false;
        u64 stamps[4]{};
        atomic<u64> calls_queued;
        atomic<u64> calls_run;
        rcu_stress* owner = nullptr;
        run_state* run = nullptr;
    };

    void set_backlog_limit(u64 callbacks) noexcept
    {
        if constexpr (requires { domain_.set_backlog_limit(callbacks); }) {
            if (usable())
                domain_.set_backlog_limit(callbacks);
        }
    }

    void read(worker& self) noexcept
    {
        self.enter(phase::reading);
        const rcu_read_guard<Domain> section(domain_);
        const object* seen = current_.load();
        const u64 stamp = seen->stamps[0];
        if (self.random.one_in(4)) {
            // The end of an inner read-side critical section must not end the outer one.
            const rcu_read_guard<Domain> inner(domain_);
            self.count(event::nested);
            self.delay_randomly();
        }
        self.delay_or_long_hold(context::task, may_sleep_);
        compiler_fence();
        const u32 state = seen->state.load(relaxed);
        if (state > age::removed)
            self.run().fail("a reader holds an object that has outlived its grace period");
        for (const u64 word : seen->stamps) {
            if (word == poison || word != stamp)
                self.run().fail("a reader holds an object that was poisoned or reused");
        }
        self.count(event::read);
        if (state == age::removed)
            self.count(event::overlapped);
    }

    static void rest(worker& self, rcu_thread<Domain>& registered) noexcept
    {
        self.enter(phase::idle);
        if constexpr (AnnouncesQuiescence<Domain>) {
            if (self.random.one_in(32)) {
                registered.reader().offline();
                self.delay_randomly();
                registered.reader().online();
            }
        }
        if (self.random.one_in(2))
            registered.quiescent_state();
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
            u32 expected = age::free;
            if (candidate.state.compare_exchange_strong(expected, age::published, acquire,
                                                        relaxed)) // pairs with reclaim()
                return prepare(candidate);
        }
        return nullptr;
    }

    static void reclaim(object& old) noexcept
    {
        old.state.store(age::past_grace_period, relaxed);
        for (u64& word : old.stamps)
            word = poison;
        old.state.store(age::free, release); // pairs with claim()
    }

    void replace(worker& self, rcu_thread<Domain>& registered) noexcept
    {
        self.enter(phase::writing);
        object* fresh = claim(self);
        if (!fresh) {
            await_callbacks(self);
            return;
        }
        object& old = *current_.exchange(fresh);
        old.state.store(age::removed, relaxed);
        self.count(event::update);
        const u32 way = self.random.below(16);
        if (way >= 8) {
            defer(self, old, way);
            return;
        }
        self.enter(phase::synchronizing);
        if (way != 0 || !await_poll(self, registered)) {
            domain_.synchronize();
            self.count(event::synchronize);
        }
        reclaim(old);
    }

    bool await_poll(worker& self, rcu_thread<Domain>& registered) noexcept
    {
        if constexpr (Rcu<Domain>) {
            const auto cookie = domain_.start_poll();
            const auto has_passed = [&] {
                registered.quiescent_state();
                return domain_.poll(cookie);
            };
            sleep_until(has_passed, endless);
            self.count(event::poll);
        }
        return Rcu<Domain>;
    }

    void defer(worker& self, object& old, u32 way) noexcept
    {
        old.run = &self.run();
        old.queue_again = self.random.one_in(16);
        const u64 ticket = old.calls_queued.fetch_add(1, relaxed) + 1;
        if (way % 2 == 0)
            domain_.call(&old, &on_callback);
        else
            retire_to(domain_, &old, &on_callback);
        self.count(event::callback);
        if (self.random.one_in(16)) {
            await_callbacks(self);
            if (old.calls_run.load(relaxed) < ticket)
                self.run().fail("a barrier returned before an earlier callback had run");
        }
    }

    void await_callbacks(worker& self) noexcept
    {
        self.enter(phase::synchronizing);
        domain_.barrier();
        self.count(event::barrier);
    }

    static void on_callback(ksync_rcu_head* head) noexcept
    {
        auto& old = static_cast<object&>(*head);
        const u64 call = old.calls_run.fetch_add(1, relaxed) + 1;
        old.run->expect_equal("a callback ran twice", old.calls_queued.load(relaxed), call);
        if (!std::exchange(old.queue_again, false)) {
            reclaim(old);
            return;
        }
        old.state.store(age::past_grace_period, relaxed);
        old.calls_queued.fetch_add(1, relaxed);
        old.owner->domain_.call(&old, &on_callback);
    }

    const u32 writers_;
    const bool may_sleep_;
    const bool in_interrupts_;
    object pool_[pool_size]{};
    alignas(cache_line) rcu_ptr<object> current_;
    alignas(cache_line) atomic<u64> stamps_given_;
    Domain domain_;
};

} // namespace ksync::detail::torture
