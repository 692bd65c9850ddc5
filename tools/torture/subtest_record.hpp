// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "failure_scene.hpp"
#include "perturbed/delays.hpp"
#include "stacks/stacks.hpp"

namespace ksync::detail::torture {

class subtest_run;

struct alignas(cache_line) worker_thread {
    worker self;
    subtest_run* owner = nullptr;
    atomic<u32> id;
    atomic<bool> finished;
    /// Where a bound thread was when its work ended.
    u32 last_cpu = 0;
    thread handle;

    void run() noexcept;
};

/// What a subtest's run finds, and how that is reported.
class subtest_record : non_movable {
protected:
    subtest_record(workload& load, const plan& what) noexcept : load_(load), what_(what), workers_(what.threads.size())
    {}

    [[gnu::noinline]] void report_progress(u64 elapsed, u64 operations) const noexcept
    {
        text line;
        line << what_.subject.name << ' ' << what_.kind.name << ": " << elapsed / second << " s, " << operations
             << " operations";
        ksync_host_progress(line.c_str());
    }

    [[gnu::noinline]] bool report_failure() const noexcept
    {
        const char* broken = run_.failure.what.load(relaxed);
        if (!broken)
            return false;
        text line = what_.heading();
        line << "FAILED: " << broken;
        const u64 expected = run_.failure.expected.load(relaxed);
        const u64 found = run_.failure.found.load(relaxed);
        if (expected != found)
            line << " (expected " << expected << ", found " << found << ')';
        what_.out.comment(line);
        return true;
    }

    void record_scene() noexcept
    {
        for (const worker_thread& each : workers_)
            scene_.add(load_, each.self);
    }

    [[gnu::noinline]] void report_threads() const noexcept
    {
        scene_.report(what_);
        for (const worker_thread& each : workers_) {
            what_.out.comment(what_.heading() << "thread " << each.self.index() << " (id " << each.id.load(relaxed)
                                              << ") is " << label_of(each.self.doing()) << " after "
                                              << each.self.events[event::operation] << " operations");
            report_steps(what_, each.self);
            report_stack(what_, each.self.index());
        }
        report_other_stacks(what_);
    }

    [[gnu::noinline]] outcome report_hang() noexcept
    {
        if (!report_failure()) {
            record_scene();
            capture_stacks_at_hang();
        }
        report_threads();
        return {verdict::timeout, "threads are stuck"};
    }

    [[gnu::noinline]] void report_work() const noexcept
    {
        what_.out.comment(what_.heading()
                          << workers_.size() << " threads for " << thousandths{elapsed_ns_ / millisecond} << " s");
        if (load_.threads_compete() && workers_.size() > 1) {
            listing shares(what_, "operations per thread: ");
            for (const worker_thread& each : workers_)
                shares.item() << each.self.events[event::operation];
        }
        listing counts(what_, "");
        list_counts(counts, events_, load_.contention());
    }

    [[gnu::noinline]] void report_disturbances() const noexcept
    {
        {
            listing suffered(what_, "preemptions suffered while: ");
            list_counts(suffered, preemptions_, phase::idle);
        }
        text line = what_.heading();
        line << forced_switches_.load(relaxed) << " forced switches in all, " << shuffles_ << " shuffles";
        if (hotplug_interval_ns() != 0)
            line << ", " << hotplugs_.load(relaxed) << " CPU hotplugs";
        what_.out.comment(line);
    }

    [[nodiscard]] u64 hotplug_interval_ns() const noexcept
    {
        const u64 asked = what_.options.onoff_interval.value * millisecond;
        return asked == 0 && what_.kind.takes_cpus_off_line ? 10 * millisecond : asked;
    }

    [[gnu::noinline]] void report_shortfall() const noexcept
    {
        const evidence_target target = load_.target();
        if (what_.subject.has(central) && events_[target.counted] < target.wanted) {
            what_.out.comment(what_.heading() << "short of its target: " << events_[target.counted] << " of "
                                              << target.wanted << ' ' << label_of(target.counted));
        }
    }

    /// Empty unless the thread is bound.
    [[nodiscard]] const option::cpus& binding_of(const worker_thread& each) const noexcept
    {
        return is_writer(each) ? what_.options.bind_writers : what_.options.bind_readers;
    }

    [[nodiscard]] bool is_writer(const worker_thread& each) const noexcept
    {
        return each.self.index() < what_.threads.writers;
    }

    [[gnu::noinline]] void report_bindings() const noexcept
    {
        for (const bool of_writers : {true, false}) {
            listing cpus(what_, of_writers ? "bound writers ended on CPUs: " : "bound readers ended on CPUs: ");
            for (const worker_thread& each : workers_) {
                if (is_writer(each) == of_writers && binding_of(each).given)
                    cpus.item() << each.last_cpu;
            }
        }
    }

    outcome report() const noexcept
    {
        report_work();
        load_.add_evidence(what_, events_);
        if (what_.perturbed)
            what_.out.comment(what_.heading() << delays_made() << " delays");
        if (what_.disturbed) {
            report_disturbances();
            report_bindings();
        }
        if (report_failure()) {
            report_threads();
            return {verdict::fail};
        }
        report_shortfall();
        if (what_.kind.takes_cpus_off_line && hotplugs_.load(relaxed) == 0)
            return {verdict::skip, "no CPU could be taken off line"};
        if (events_[load_.contention()] == 0)
            return {verdict::skip, "the run met no contention, so it proves nothing"};
        return {};
    }

    workload& load_;
    const plan what_;
    heap_array<worker_thread> workers_;
    u64 elapsed_ns_ = 0;
    u64 shuffles_ = 0;
    atomic<u64> hotplugs_;
    failure_scene scene_;
    alignas(cache_line) run_state run_;
    alignas(cache_line) tally<event> events_;
    tally<phase> preemptions_;
    atomic<u64> forced_switches_;
};

} // namespace ksync::detail::torture
