// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Threads, and the background jobs that run on them.

#include "blocked_signals.hpp"
#include "saved_errno.hpp"

#include <ksync/platform.hpp>
#include <pthread.h>
#include <sched.h>
#include <sys/prctl.h>
#include <unistd.h>

using namespace ksync;
using namespace ksync::detail;

struct ksync_os_thread {
    void (*run)(void*);
    void* argument;
    char name[16];
    pthread_t handle;
};

namespace {

void* thread_main(void* from_c)
{
    const auto& self = *static_cast<ksync_os_thread*>(from_c);
    prctl(PR_SET_NAME, self.name);
    self.run(self.argument);
    return nullptr;
}

/// Lives in a job's room. Each job has a thread of its own, so a stalled one delays no other.
class job_runner {
public:
    static job_runner& of(ksync_os_job* job) noexcept
    {
        return *std::launder(reinterpret_cast<job_runner*>(job->room));
    }

    bool schedule(ksync_os_job* job) noexcept
    {
        // Release pairs with run(): the job sees the work that it is scheduled for.
        const u32 before = state_.fetch_or(scheduled | started, acq_rel);
        if (before & started) {
            wake_one(&state_);
            return true;
        }
        job_ = job;
        if (thread_.start(*this, "ksync_reclaim"))
            return true;
        state_.store(0, relaxed);
        return false;
    }

    void stop() noexcept
    {
        state_.fetch_or(stopping, relaxed);
        wake_one(&state_);
        thread_.join();
        state_.store(0, relaxed);
    }

    void run() noexcept
    {
        leave_creators_cpu();
        for (;;) {
            park(state_, started);
            if (state_.load(relaxed) == (started | scheduled))
                park(state_, started | scheduled, millisecond);      // lets a batch build up
            const u32 state = state_.fetch_and(~scheduled, acquire); // pairs with schedule()
            if (state & stopping)
                return;
            if (state & scheduled)
                job_->run(job_);
        }
    }

private:
    static constexpr u32 started = 1;
    static constexpr u32 scheduled = 2;
    static constexpr u32 stopping = 4;

    /// Whichever thread first needed the job may be pinned; the main thread speaks for the process.
    static void leave_creators_cpu() noexcept
    {
        cpu_set_t cpus;
        if (sched_getaffinity(getpid(), sizeof(cpus), &cpus) == 0)
            sched_setaffinity(0, sizeof(cpus), &cpus);
    }

    atomic<u32> state_;
    ksync_os_job* job_ = nullptr;
    thread thread_;
};

static_assert(sizeof(job_runner) <= sizeof(ksync_os_job::room));

} // namespace

ksync_os_thread* ksync_os_thread_start(void (*run)(void*), void* argument, const char* name)
{
    const saved_errno keep;
    auto* started = create<ksync_os_thread>(ksync_os_thread{run, argument, {}, {}});
    if (!started)
        return nullptr;
    for (std::size_t index = 0; index + 1 < sizeof(started->name) && name[index] != '\0'; ++index)
        started->name[index] = name[index];
    const blocked_signals inherited;
    if (pthread_create(&started->handle, nullptr, thread_main, started) == 0)
        return started;
    destroy(started);
    return nullptr;
}

void ksync_os_thread_join(ksync_os_thread* thread)
{
    pthread_join(thread->handle, nullptr);
    destroy(thread);
}

bool ksync_os_job_schedule(ksync_os_job* job) { return job_runner::of(job).schedule(job); }

void ksync_os_job_stop(ksync_os_job* job) { job_runner::of(job).stop(); }
