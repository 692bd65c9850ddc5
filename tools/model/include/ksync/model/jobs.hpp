// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/model/atomic.hpp>
#include <utility>

/// How many thread numbers there are. By default that is four for a script, and two for background jobs.
#ifndef KSYNC_MODEL_THREADS
#define KSYNC_MODEL_THREADS 6
#endif

namespace ksync::detail::model {

inline constexpr u32 thread_numbers = KSYNC_MODEL_THREADS;
/// The first jobs have the highest numbers. Later ones go by their handles, where there is room for all of those.
inline constexpr u32 numbered_jobs = 2;
inline constexpr u32 most_jobs = thread_numbers > most_threads_started ? most_threads_started : numbered_jobs;

class job {
public:
    virtual void run() noexcept = 0;

protected:
    ~job() = default;
};

/// Runs one job in the background, and starts a thread whenever it was idle. It outlives the job, whose last run may
/// destroy it.
class job_runner {
public:
    static job_runner& assign(job& work) noexcept;
    /// Once no other thread is left to schedule one.
    static void finish_all() noexcept;

    void schedule() noexcept
    {
        if (const u64 found = step(request, 0); (found & running) == 0)
            spawn(run_thread, index() | found / one_handle << 32, number(), site());
    }

    /// Returns the handle of its last thread, or 0 if it has had none.
    u32 finish() noexcept
    {
        const auto last = static_cast<u32>(step(reactions::await_clear_bits, running) / one_handle);
        if (last != 0)
            join(last, site());
        return last;
    }

private:
    static constexpr u32 most_runs_in_a_row = 4;

    // The state is 0 or the last thread's handle while idle, and else `running`, perhaps with `again`.
    static constexpr u64 running = 1;
    static constexpr u64 again = 2;
    static constexpr u64 one_handle = 4;

    __attribute__((no_sanitize("thread"))) static reaction request(u64 found, u64, u64) noexcept
    {
        return {reaction::writes, (found & running) == 0 ? running : running | again};
    }

    __attribute__((no_sanitize("thread"))) static reaction end_run(u64 found, u64 handle, u64) noexcept
    {
        return {reaction::writes, (found & again) != 0 ? running : handle * one_handle};
    }

    /// Each step pairs with the next: a run sees what came before each request for it.
    u64 step(decltype(update::react) react, u64 operand) noexcept
    {
        return modify(state_.where(), {react, operand, 0, acq_rel, acquire, false, ""}, site()).found;
    }

    static void run_thread(u64 index_and_predecessor) noexcept;
    [[nodiscard]] u32 index() const noexcept;
    [[nodiscard]] u32 number() const noexcept
    {
        return index() < numbered_jobs ? thread_numbers - 1 - index() : own_handle;
    }

    atomic<u32> state_;
    job* work_ = nullptr;
};

inline constinit job_runner job_runners[most_jobs];
inline constinit atomic<u32> jobs_assigned;

inline u32 job_runner::index() const noexcept { return static_cast<u32>(this - job_runners); }

inline job_runner& job_runner::assign(job& work) noexcept
{
    const u32 index = jobs_assigned.fetch_add(1, relaxed);
    if (index >= most_jobs)
        stop_at_unseen("more background jobs than the model has threads for");
    job_runners[index].work_ = &work;
    return job_runners[index];
}

inline void job_runner::run_thread(u64 index_and_predecessor) noexcept
{
    // The two share a number, and whoever joins this thread must have joined them all.
    if (const auto predecessor = static_cast<u32>(index_and_predecessor >> 32); predecessor != 0)
        join(predecessor, site());
    job_runner& self = job_runners[static_cast<u32>(index_and_predecessor)];
    u32 runs = 0;
    do {
        // A job that asks for itself until another thread has moved on would fill the search with its idle runs.
        if (++runs > most_runs_in_a_row) {
            note_bound("a background job ran at most 4 times in a row");
            retract_poll(begin_wait());
        }
        self.work_->run();
    } while ((self.step(end_run, this_handle()) & again) != 0);
}

inline void job_runner::finish_all() noexcept
{
    // One job may schedule another, so this ends with a pass in which none has run.
    u32 joined[most_jobs]{};
    for (bool has_any_run = jobs_assigned.load(relaxed) != 0; std::exchange(has_any_run, false);) {
        for (u32 index = 0; index < most_jobs; ++index) {
            const u32 last = job_runners[index].finish();
            has_any_run |= std::exchange(joined[index], last) != last;
        }
    }
}

} // namespace ksync::detail::model
