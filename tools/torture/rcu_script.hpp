// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "deferred_calls.hpp"
#include "perturbed/access_stop.hpp"
#include "perturbed/held_stores.hpp"
#include "rcu_workloads.hpp"
#include "script.hpp"

namespace ksync::detail::torture {

/// What the scripts for one domain share: readers that stay until they are told to leave, and updaters that wait for
/// them. For variants whose readers may lose their CPU.
class rcu_script : public script {
public:
    [[nodiscard]] bool usable() const noexcept { return script::usable() && domain_; }

    void describe(u32, text& line) const noexcept final
    {
        describe_domain(type_, *domain_, line);
        line << readers_inside_.load(relaxed) << " threads are reading";
    }

protected:
    enum class grace_wait : u8 { synchronize, poll, callback, barrier, count };

    /// A callback that says when it has run.
    struct noted_call : ksync_rcu_head {
        cue has_run;

        noted_call() noexcept : ksync_rcu_head{} {}

        static void note(ksync_rcu_head* head) noexcept { static_cast<noted_call*>(head)->has_run.give(); }
    };

    /// What a reader does before it counts as inside.
    struct entry_plan {
        /// It waits for a grace period of its own first.
        bool has_waited = false;
        bool has_been_offline = false;
        u32 earlier_reads = 0;
        bool stores_land_late = false;
        access_stop* stop = nullptr;
        u32 cpu = KSYNC_HOST_ANY_CPU;
        /// Then it moves there, and nests that deep and comes back out.
        u32 next_cpu = KSYNC_HOST_ANY_CPU;
        u32 nesting = 0;
        /// Last, it retires the next of these.
        deferred_calls* retires = nullptr;
    };

    class reader final : public task {
    public:
        cue is_inside;

        ~reader()
        {
            leave();
            may_unregister_.give();
            finish();
        }

        void begin(rcu_script& owner, u32 assistant, const entry_plan& plan) noexcept
        {
            owner_ = &owner;
            plan_ = plan;
            start(owner, assistant);
        }

        /// While inside, it begins an inner read-side critical section and ends it.
        void nest() noexcept
        {
            nests_again_.store(true, relaxed);
            has_orders_.give();
        }

        void leave() noexcept
        {
            has_orders_.give();
            may_leave_.give();
        }

        [[nodiscard]] bool has_left() const noexcept { return has_left_.load(relaxed); }

    private:
        /// More than a thread's table of srcu's counters holds, and less than lockdep follows.
        static constexpr u32 deepest_recursion = 20;

        void run(worker& self) noexcept override
        {
            any_rcu& domain = *owner_->domain_;
            ksync_host_move(thread_id(), plan_.cpu);
            domain.as_registered([&](any_rcu_thread& own) {
                if (plan_.has_waited)
                    self.random.one_in(2) ? domain.synchronize() : domain.barrier();
                enter(self, domain, own);
                // It stays registered, or that would hide a quiescent state that does nothing.
                const bool goes_offline = self.random.one_in(2);
                self.enter(phase::idle);
                do {
                    if (goes_offline)
                        own.offline();
                    own.quiescent_state();
                } while (!may_unregister_.await_for(owner_->type_.announces_quiescence ? 100 * microsecond : endless));
            });
        }

        void enter(worker& self, any_rcu& domain, any_rcu_thread& own) noexcept
        {
            self.enter(phase::reading, "read_lock");
            for (u32 left = plan_.earlier_reads; left > 0; --left)
                domain.while_reading([] {});
            if (plan_.has_been_offline)
                own.offline();
            if (plan_.stores_land_late)
                begin_holding_stores_above(reinterpret_cast<uintptr_t>(&own));
            if (plan_.stop)
                plan_.stop->arm();
            if (plan_.has_been_offline)
                own.online();
            domain.while_reading([&] {
                if (plan_.stop)
                    plan_.stop->disarm();
                if (plan_.stores_land_late)
                    end_holding_stores();
                stay(self, domain, own);
            });
        }

        void stay(worker& self, any_rcu& domain, any_rcu_thread& own) noexcept
        {
            if (plan_.next_cpu != KSYNC_HOST_ANY_CPU) {
                const u32 before = current_cpu();
                ksync_host_move(thread_id(), plan_.next_cpu);
                self.events.add(event::migration, current_cpu() != before ? 1 : 0);
            }
            nest_to(domain, smaller(plan_.nesting, deepest_recursion));
            if (plan_.nesting > deepest_recursion)
                domain.nest(plan_.nesting);
            if (plan_.retires)
                plan_.retires->defer_next(deferral::retire);
            owner_->readers_inside_.fetch_add(1, relaxed);
            is_inside.give();
            has_orders_.await();
            if (nests_again_.load(relaxed)) {
                own.online(); // which must do nothing, since the thread is
                domain.while_reading([this] { return_to_first_cpu(); });
                self.count(event::nested);
            }
            may_leave_.await();
            owner_->readers_inside_.fetch_sub(1, relaxed);
            has_left_.store(true, relaxed);
            self.enter(phase::reading, "read_unlock");
        }

        /// So the inner section ends where the outer one began, and may be taken for that.
        void return_to_first_cpu() const noexcept
        {
            if (plan_.next_cpu != KSYNC_HOST_ANY_CPU)
                ksync_host_move(thread_id(), plan_.cpu);
        }

        static void nest_to(any_rcu& domain, u32 depth) noexcept
        {
            if (depth != 0)
                domain.while_reading([&] { nest_to(domain, depth - 1); });
        }

        rcu_script* owner_ = nullptr;
        entry_plan plan_;
        cue has_orders_;
        cue may_leave_;
        cue may_unregister_;
        atomic<bool> nests_again_;
        atomic<bool> has_left_;
    };

    /// Waits for a grace period, which must outlast a reader that is inside at the start.
    class updater final : public task {
    public:
        updater(rcu_script& owner, grace_wait way, const reader* inside, const char* complaint) noexcept
            : owner_(owner), way_(way), inside_(inside), complaint_(complaint)
        {}

        ~updater() { finish(); }

    private:
        void run(worker& self) noexcept override
        {
            owner_.await_grace(self, way_);
            self.run().expect(!inside_ || inside_->has_left(), complaint_);
        }

        rcu_script& owner_;
        const grace_wait way_;
        const reader* const inside_;
        const char* const complaint_;
    };

    static constexpr const char* ended_early = "a grace period ended while a reader was inside";
    static constexpr const char* never_ends = "a grace period does not end, though its readers have left";
    static constexpr const char* never_enters = "a reader cannot enter";

    rcu_script(const plan& what, const rcu_type& type) noexcept
        : script(what), subject_(what.subject), type_(type), domain_(type.make())
    {}

    ~rcu_script() = default;

    void wind_up(worker& self) noexcept override
    {
        self.enter(phase::synchronizing, "barrier");
        domain_->barrier(); // for the last callback to return
    }

    grace_wait any_way(worker& self) const noexcept
    {
        const grace_wait way{static_cast<u8>(self.random.one_in(2) ? 0 : 1 + self.random.below(3))};
        return way == grace_wait::poll && !type_.polls ? grace_wait::synchronize : way;
    }

    void await_grace(worker& self, grace_wait way) noexcept
    {
        static constexpr const char* names[] = {"synchronize", "poll", "call", "barrier"};
        self.enter(phase::synchronizing, names[static_cast<u8>(way)]);
        if (way == grace_wait::synchronize) {
            domain_->synchronize();
            self.count(event::synchronize);
        } else if (way == grace_wait::poll) {
            const u64 cookie = domain_->start_poll();
            sleep_until([&] { return domain_->poll(cookie); }, endless);
            self.count(event::poll);
        } else {
            await_callback(self, way == grace_wait::barrier);
        }
        self.enter(phase::idle);
    }

    /// How long to give a wait that should not end. It is what the way took with no reader there, and some more.
    u64 window_for(worker& self, grace_wait way, u32 assistant) noexcept
    {
        u64& usual = usual_ns_[static_cast<u8>(way)];
        if (usual == 0 || self.random.one_in(8)) {
            updater timed(*this, way, nullptr, nullptr);
            const u64 start = now_ns();
            timed.start(*this, assistant);
            expect_soon(self, timed.done, "a grace period does not end, though nobody is reading");
            const u64 taken = now_ns() - start;
            usual = usual == 0 ? taken : smaller(taken, 2 * usual);
        }
        return smaller(2 * usual + 100 * microsecond, 50 * millisecond);
    }

    [[nodiscard]] u32 readers_inside() const noexcept { return readers_inside_.load(relaxed); }

    /// Whether the backlog limit holds. The kernel cannot know who reads a domain whose readers may sleep.
    [[nodiscard]] bool throttles() const noexcept { return !in_kernel || !subject_.has(may_sleep); }

    const description& subject_;
    const rcu_type& type_;
    owned<any_rcu> domain_;

private:
    void await_callback(worker& self, bool by_barrier) noexcept
    {
        // The child of a fork() may unmap this thread's stack, with the callback still queued.
        heap_array<noted_call> room(1);
        if (!room)
            return self.run().fail("the system ran out of memory");
        noted_call& head = room[0];
        domain_->as_registered([&](any_rcu_thread&) { domain_->call(&head, &noted_call::note); });
        self.count(event::callback);
        if (by_barrier) {
            domain_->barrier();
            self.count(event::barrier);
            self.run().expect(head.has_run.is_given(), "a barrier returned before an earlier callback had run");
        }
        head.has_run.await();
    }

    u64 usual_ns_[static_cast<u8>(grace_wait::count)]{};
    atomic<u32> readers_inside_;
};

} // namespace ksync::detail::torture
