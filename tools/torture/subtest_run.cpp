// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "subtest_run.hpp"

#include "disturb.h"
#include "hang_timer.hpp"
#include "period.hpp"
#include "perturbed/held_stores.hpp"
#include "perturbed/slow_paths.hpp"
#include "stutter_cycle.hpp"
#include "subtest_record.hpp"

namespace ksync::detail::torture {
namespace {

constexpr u64 tick = 2 * millisecond;
/// So that long holds take an eighth of the time.
constexpr u64 long_holds_apart = 8;
constexpr u64 extra_time_for_evidence = 2 * second;
constexpr u64 longest_hotplug_ns = 20 * second;

} // namespace

class subtest_run : subtest_record {
public:
    subtest_run(workload& load, const plan& what) noexcept : subtest_record(load, what)
    {
        run_.threads = workers_.size();
        run_.running.store(workers_.size(), relaxed);
        run_.long_hold_ns = what.options.long_hold.value * millisecond;
    }

    [[nodiscard]] bool usable() const noexcept { return static_cast<bool>(workers_); }

    outcome execute() noexcept
    {
        if (what_.perturbed)
            start_delays({what_.disturbed, what_.disturbed && what_.options.irq_interval.value != 0});
        const char* lacking = start();
        const bool progressed = lacking || control();
        run_.stopping.store(true, relaxed);
        let_run(workers_.size());
        // Stopping the delays waits for every CPU, and one may be stuck with interrupts off.
        if (!progressed || !await_workers())
            return report_hang();
        stop_delays();
        stop_workers();
        if (lacking)
            return report_lack_of(lacking, what_);
        load_.conclude(run_, events_);
        return report();
    }

    void work(worker_thread& each) noexcept
    {
        each.id.store(thread_id(), relaxed);
        watch_own_stack(each.self.index());
        wait_for_gate(gate::open);
        if (may_work_ && what_.kind.churns)
            work_by_fresh_threads(each);
        else if (may_work_)
            work_here(each);
        forced_switches_.fetch_add(ksync_host_forced_switches(), relaxed);
        each.self.enter(phase::done);
        each.finished.store(true, relaxed);
        // The shuffler must never see a thread id that has been reused.
        wait_for_gate(gate::stopped);
    }

    /// The shuffler. Moving a thread can block, so the watchdog must not do it.
    void run() noexcept
    {
        random_numbers random(what_.options.seed.value);
        period shuffle(what_.options.shuffle_interval.value * millisecond);
        period hotplug(hotplug_interval_ns());
        for (; !run_.stopping.load(relaxed); sleep_ns(tick)) {
            if (shuffle.is_due())
                move_workers(random);
            if (hotplug.is_due() && ksync_disturb_toggle_cpu(static_cast<u32>(random.next())))
                hotplugs_.fetch_add(1, relaxed);
        }
        shuffling_.store(false, relaxed);
    }

    void interrupt(context level) noexcept
    {
        if (run_.stopping.load(relaxed))
            return;
        worker self(run_, what_.options.seed.value ^ scatter(interrupts_begun_.fetch_add(1, relaxed)), level);
        load_.interrupt(self);
        self.count(level == context::softirq ? event::softirq : event::hardirq);
        events_.add(self.events);
    }

    void preempted(u32 victim) noexcept
    {
        for (const worker_thread& each : workers_) {
            if (each.id.load(relaxed) == victim)
                preemptions_.add(each.self.doing());
        }
    }

    void explain_violation() noexcept
    {
        record_scene();
        capture_stacks_at_violation(run_.failure.what.load(relaxed));
    }

    void stop_disturbing() noexcept
    {
        if (std::exchange(disturbing_, false))
            ksync_disturb_stop();
    }

private:
    enum gate : u32 { closed, open, stopped };

    void work_here(worker_thread& each) noexcept
    {
        if (what_.perturbed)
            seed_own_delays(each.self.random.next());
        if (what_.disturbed)
            work_disturbed(each);
        else
            load_.work(each.self);
    }

    void work_by_fresh_threads(worker_thread& each) noexcept
    {
        struct {
            subtest_run& owner;
            worker_thread& served;

            void run() noexcept
            {
                watch_own_stack(served.self.index());
                owner.work_here(served);
            }
        } body{*this, each};
        for (thread fresh; !each.self.stopping(); watch_own_stack(each.self.index())) {
            each.self.allow_operations(1 + each.self.random.below(1U << each.self.random.below(5)));
            if (!fresh.start(body, "ksync_torture"))
                return run_.fail("the system ran out of threads");
            fresh.join();
            each.self.count(event::thread);
        }
    }

    void work_disturbed(worker_thread& each) noexcept
    {
        if (!ksync_disturb_enter())
            run_.fail("the system has no timer left for a thread");
        if (binding_of(each).given)
            ksync_host_bind(&binding_of(each).set);
        if (what_.options.writer_fifo.value != 0 && is_writer(each))
            each.self.set_priority(priority::real_time);
        else if (what_.options.boosts(what_.subject))
            each.self.set_priority(priority::boosted_at_times);
        load_.work(each.self);
        each.last_cpu = current_cpu();
        each.self.set_priority(priority::normal);
        ksync_disturb_leave();
    }

    void wait_for_gate(gate wanted) noexcept
    {
        for (u32 seen = 0; (seen = gate_.load(acquire)) < wanted;) // pairs with move_gate()
            park(gate_, seen);
    }

    void move_gate(gate next) noexcept
    {
        gate_.store(next, release); // pairs with wait_for_gate()
        wake_all(&gate_);
    }

    /// Returns what the system could not give, or null.
    const char* start() noexcept
    {
        // Kernel threads and disturbers are slow to start, so begin at once: a gross fault shows without them all.
        if (in_kernel && what_.disturbed && load_.threads_are_independent())
            open_gate(true);
        const char* lacking = start_workers() ? nullptr : "threads";
        if (!lacking && what_.disturbed) {
            const settings& options = what_.options;
            const ksync_disturbance how{options.seed.value, options.preempt_interval.value * microsecond,
                                        options.irq_interval.value * microsecond, workers_.size()};
            disturbing_ = ksync_disturb_start(&how);
            shuffling_.store(true, relaxed);
            if (!disturbing_ || !shuffler_.start(*this, "ksync_shuffle")) {
                shuffling_.store(false, relaxed);
                lacking = "threads";
            }
        }
        started_ns_ = now_ns();
        open_gate(!lacking);
        return lacking;
    }

    void open_gate(bool to_work) noexcept
    {
        if (gate_.load(relaxed) == gate::closed) {
            may_work_ = to_work;
            move_gate(gate::open);
        }
    }

    bool start_workers() noexcept
    {
        random_numbers seeds(what_.options.seed.value);
        bool started = true;
        for (u32 index = 0; index < workers_.size(); ++index) {
            worker_thread& each = workers_[index];
            each.owner = this;
            each.self.join(run_, seeds.next(), index);
            started = started && each.handle.start(each, "ksync_torture");
            if (!started)
                each.finished.store(true, relaxed);
        }
        return started;
    }

    /// Paces the run until its end. Says whether it kept making progress.
    bool control() noexcept
    {
        period long_hold(long_holds_apart * run_.long_hold_ns);
        period statistics(what_.options.stat_interval.value * second);
        for (; !run_.stopping.load(relaxed) && !ksync_host_should_stop(); sleep_ns(tick)) {
            const u64 now = now_ns();
            land_sleepers_stores();
            if (has_run_enough(now - started_ns_) && !awaits_more(now - started_ns_))
                break;
            const bool is_pausing = what_.disturbed && stutter(now - started_ns_);
            if (long_hold.is_due())
                run_.long_hold_due.store(true, relaxed);
            if (is_pausing)
                hang_timer_.restart();
            if (hangs())
                return false;
            if (statistics.is_due())
                report_progress(now - started_ns_, so_far(event::operation));
        }
        return true;
    }

    /// Says whether they ended. The last round of a script may take longer than a timeout.
    bool await_workers() noexcept
    {
        hang_timer_.restart();
        sleep_until([this] { return land_sleepers_stores(), all_have_finished() || hangs(); }, endless);
        // So may Linux, to take a CPU off line.
        return all_have_finished() && ends_without_hang([this] { return !shuffling_.load(relaxed); },
                                                        larger(what_.options.timeout.ns, longest_hotplug_ns));
    }

    bool hangs() noexcept
    {
        const u64 signs = so_far(event::operation) + run_.heartbeats.load(relaxed);
        if (std::exchange(signs_of_life_, signs) != signs)
            hang_timer_.restart();
        return hang_timer_.has_run_out();
    }

    /// Says whether a lack of progress is intended just now.
    bool stutter(u64 elapsed) noexcept
    {
        const u64 step_ns = what_.options.stutter.value * millisecond / stutter_cycle::steps_of_pause;
        const stutter_cycle cycle{step_ns != 0 ? elapsed / step_ns : 0};
        const u32 allowed = cycle.threads_allowed(workers_.size());
        if (load_.threads_are_independent()) {
            // All workers must pause. One whose wake-up was lost never does, and no other is running to hide that.
            if (run_.running.load(relaxed) == 0 && !all_are_paused())
                return false;
            ksync_disturb_pause(cycle.pauses_disturbances());
        }
        let_run(allowed);
        return allowed != workers_.size();
    }

    [[nodiscard]] bool all_are_paused() const noexcept
    {
        for (const worker_thread& each : workers_) {
            if (each.self.doing() != phase::paused)
                return false;
        }
        return true;
    }

    void let_run(u32 threads) noexcept
    {
        if (run_.running.exchange(threads, relaxed) < threads)
            wake_all(&run_.running);
    }

    void move_workers(random_numbers& random) noexcept
    {
        const bool set_free = random.one_in(3);
        for (const worker_thread& each : workers_) {
            const u32 id = each.id.load(relaxed);
            if (id != 0 && !binding_of(each).given && !run_.stopping.load(relaxed))
                ksync_host_move(id, set_free ? KSYNC_HOST_ANY_CPU : random.below(ksync_host_cpu_count()));
        }
        ++shuffles_;
    }

    /// A short run on a busy machine may meet no contention, and gets a little longer to find some.
    [[nodiscard]] bool has_run_enough(u64 elapsed) const noexcept
    {
        const bool lacks_evidence =
            (workers_.size() > 1 && load_.can_meet_contention() && so_far(load_.contention()) == 0) ||
            (what_.kind.takes_cpus_off_line && ksync_host_cpu_count() + hotplugs_.load(relaxed) % 2 > 1 &&
             hotplugs_.load(relaxed) < 2);
        if (elapsed < what_.duration_ns + (lacks_evidence ? extra_time_for_evidence : 0))
            return false;
        const u64 overtime_ns = what_.duration_ns / 100 * what_.options.overtime_percent_for(what_.subject);
        return elapsed >= what_.duration_ns + overtime_ns || has_met_target();
    }

    [[nodiscard]] bool has_met_target() const noexcept
    {
        const evidence_target target = load_.target();
        return so_far(target.counted) >= target.wanted &&
               (!target.wants_slow_paths || !what_.perturbed || has_reached_unscripted(what_.perturbed->paths));
    }

    bool awaits_more(u64 elapsed) noexcept
    {
        const char* missing = load_.still_awaited();
        if (missing && elapsed > larger(what_.duration_ns, load_.least_time_ns()) && awaited_timer_.has_run_out())
            run_.fail(missing);
        return missing != nullptr;
    }

    [[nodiscard]] u64 so_far(event counted) const noexcept
    {
        u64 sum = 0;
        for (const worker_thread& each : workers_)
            sum += each.self.events[counted];
        return sum;
    }

    [[nodiscard]] bool all_have_finished() const noexcept
    {
        for (const worker_thread& each : workers_) {
            if (!each.finished.load(relaxed))
                return false;
        }
        return true;
    }

    void stop_workers() noexcept
    {
        elapsed_ns_ = now_ns() - started_ns_;
        shuffler_.join();
        move_gate(gate::stopped);
        for (worker_thread& each : workers_)
            each.handle.join();
        stop_disturbing();
        for (const worker_thread& each : workers_)
            events_.add(each.self.events);
    }

    thread shuffler_;
    bool may_work_ = false;
    bool disturbing_ = false;
    u64 started_ns_ = 0;
    u64 signs_of_life_ = 0;
    hang_timer hang_timer_{what_.options.timeout.ns};
    hang_timer awaited_timer_{what_.options.timeout.ns};
    atomic<u32> gate_{gate::closed};
    atomic<bool> shuffling_;
    alignas(cache_line) atomic<u64> interrupts_begun_;
};

void worker_thread::run() noexcept { owner->work(*this); }

namespace {

/// Set before any disturber starts, and left set by a timeout.
constinit subtest_run* current_run = nullptr;

} // namespace

outcome run_subtest(workload& load, const plan& what) noexcept
{
    begin_stacks(what);
    current_run = create<subtest_run>(load, what);
    const outcome ended =
        current_run && current_run->usable() ? current_run->execute() : report_lack_of("memory", what);
    if (ended.result != verdict::timeout) {
        destroy(std::exchange(current_run, nullptr));
        end_stacks();
    }
    return ended;
}

void explain_violation() noexcept { current_run->explain_violation(); }

bool threads_are_stuck() noexcept { return current_run != nullptr; }

void abandon_stuck_run() noexcept
{
    // In userspace the timers belong to the stuck threads, and their signal still needs its handler.
    if (current_run && in_kernel) {
        stop_delays();
        current_run->stop_disturbing();
    }
}

outcome report_lack_of(const char* resource, const plan& what) noexcept
{
    what.out.comment(what.heading() << "FAILED: the system ran out of " << resource << " for " << what.threads.size()
                                    << " workers");
    return {verdict::fail};
}

} // namespace ksync::detail::torture

void ksync_torture_interrupt(uint32_t level)
{
    ksync::detail::torture::current_run->interrupt(static_cast<ksync::detail::context>(level));
}

void ksync_torture_preempted(uint32_t thread) { ksync::detail::torture::current_run->preempted(thread); }
