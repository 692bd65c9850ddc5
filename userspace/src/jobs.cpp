// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Background jobs. Each has a thread of its own, so a stalled one delays no other. That thread ends
// when it is idle, so that it cannot keep a process alive.
#include "blocked_signals.hpp"
#include "internal.hpp"
#include "saved_errno.hpp"

#include <ksync/detail/deadline.hpp>
#include <pthread.h>
#include <sched.h>
#include <sys/prctl.h>
#include <unistd.h>

namespace ksync::detail {

namespace {

/// Scheduled or running.
constinit atomic<u32> busy_jobs;
/// Set in the child of a fork(), for the thread that has forked.
KSYNC_THREAD_LOCAL bool has_lost_its_job;

/// Lives in a job's room. Its thread is detached, and clearing `started` is its last access to this.
class job_runner {
public:
    static job_runner& of(ksync_os_job* job) noexcept
    {
        return *std::launder(reinterpret_cast<job_runner*>(job->room));
    }

    bool schedule(ksync_os_job* job) noexcept
    {
        ksync_watch_exit();
        busy_jobs.fetch_add(1, relaxed);
        // Release pairs with run(): the job sees the work that it is scheduled for. Acquire pairs with its end.
        if (state_.fetch_or(scheduled | started, acq_rel) & started) {
            wake_one(&state_);
            return true;
        }
        job_ = job;
        if (start_thread())
            return true;
        end_thread();
        return false;
    }

    void stop() noexcept
    {
        // Each acquire pairs with the thread's end.
        u32 seen = state_.fetch_or(stopping, acquire) | stopping;
        wake_all(&state_);
        for (; (seen & started) != 0; seen = state_.load(acquire))
            park(state_, seen);
        state_.store(0, relaxed);
    }

private:
    static constexpr u32 started = 1;
    static constexpr u32 scheduled = 2;
    static constexpr u32 stopping = 4;
    static constexpr u64 longest_idle_ns = 250 * millisecond;

    bool start_thread() noexcept
    {
        const saved_errno keep;
        const blocked_signals inherited;
        const auto thread_main = [](void* from_c) -> void* {
            prctl(PR_SET_NAME, "ksync_reclaim");
            leave_creators_cpu();
            become_helper();
            static_cast<job_runner*>(from_c)->run();
            cease_to_be_helper();
            return nullptr;
        };
        pthread_t handle{};
        return pthread_create(&handle, nullptr, thread_main, this) == 0 && (pthread_detach(handle), true);
    }

    void run() noexcept
    {
        for (;;) {
            // A late wake-up for the last run must not count as idleness.
            for (const deadline idle_until(longest_idle_ns);
                 state_.load(relaxed) == started && idle_until.remaining() != 0;)
                park(state_, started, longest_idle_ns);
            // Release pairs with schedule() and stop().
            if (u32 idle = started; state_.compare_exchange_strong(idle, 0, release, relaxed))
                return;
            park(state_, started | scheduled, millisecond); // lets a batch build up
            if (state_.load(relaxed) & stopping)
                return end_thread();
            state_.fetch_and(~scheduled, acquire); // pairs with schedule()
            job_->run(job_);
            // A callback has forked, and this is the child, where the room is empty or another thread's.
            if (has_lost_its_job)
                return;
            busy_jobs.fetch_sub(1, release); // pairs with await_jobs()
            exit_if_only_helpers_remain();
        }
    }

    void end_thread() noexcept
    {
        if (state_.exchange(0, release) & scheduled) // pairs with schedule() and stop()
            busy_jobs.fetch_sub(1, relaxed);
        wake_all(&state_);
    }

    /// Whichever thread first needed the job may be pinned; the main thread speaks for the process.
    static void leave_creators_cpu() noexcept
    {
        cpu_set_t cpus;
        if (sched_getaffinity(getpid(), sizeof(cpus), &cpus) == 0)
            sched_setaffinity(0, sizeof(cpus), &cpus);
    }

    atomic<u32> state_;
    ksync_os_job* job_ = nullptr;
};

static_assert(sizeof(job_runner) <= sizeof(ksync_os_job::room));

} // namespace

bool await_jobs(u64 timeout_ns) noexcept
{
    return sleep_until([] { return busy_jobs.load(acquire) == 0; }, timeout_ns); // pairs with job_runner::run()
}

void forget_jobs() noexcept
{
    busy_jobs.store(0, relaxed);
    has_lost_its_job = true;
}

} // namespace ksync::detail

bool ksync_os_job_schedule(ksync_os_job* job) { return ksync::detail::job_runner::of(job).schedule(job); }
void ksync_os_job_stop(ksync_os_job* job) { ksync::detail::job_runner::of(job).stop(); }
