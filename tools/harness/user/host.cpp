// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "host.hpp"
#include <tools/harness/descriptions.hpp>

#include <cstdio>
#include <ctime>
#include <sched.h>
#include <sys/resource.h>
#include <tools/harness/basics.hpp>
#include <unistd.h>

using namespace ksync;
using namespace ksync::detail;

namespace {

host::sink results_sink;
host::sink progress_sink;
constinit atomic<bool> stop_requested;

/// The affinity that the process started with. Pinning a thread later does not narrow it.
cpu_set_t& allowed_cpus() noexcept
{
    static cpu_set_t cpus = [] {
        cpu_set_t allowed{};
        if (sched_getaffinity(getpid(), sizeof(allowed), &allowed) != 0)
            CPU_SET(current_cpu(), &allowed);
        return allowed;
    }();
    return cpus;
}

} // namespace

void host::send_results_to(sink results) { results_sink = std::move(results); }

void host::send_progress_to(sink progress) { progress_sink = std::move(progress); }

void host::request_stop() noexcept { stop_requested.store(true, relaxed); }

void host::keep_to_cpus(unsigned count) noexcept
{
    cpu_set_t& cpus = allowed_cpus();
    for (std::size_t cpu = CPU_SETSIZE - 1; ksync_host_cpu_count() > count; --cpu)
        CPU_CLR(cpu, &cpus);
    sched_setaffinity(0, sizeof(cpus), &cpus);
}

void ksync_host_write(const char* text)
{
    if (results_sink)
        return results_sink(text);
    if (std::ferror(stdout) == 0 && (std::fputs(text, stdout) == EOF || std::fflush(stdout) == EOF)) {
        std::perror("ksync: cannot write to standard output");
        host::request_stop();
    }
}

void ksync_host_progress(const char* line)
{
    if (progress_sink)
        progress_sink(line);
    else
        static_cast<void>(std::fprintf(stderr, "ksync: %s\n", line));
}

bool ksync_host_should_stop() { return stop_requested.load(relaxed); }

uint32_t ksync_host_cpu_count() { return static_cast<u32>(CPU_COUNT(&allowed_cpus())); }

void ksync_host_move(uint32_t thread, uint32_t nth_cpu)
{
    cpu_set_t chosen = allowed_cpus();
    if (nth_cpu != KSYNC_HOST_ANY_CPU) {
        u32 rank = 0;
        for (std::size_t cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
            if (CPU_ISSET(cpu, &chosen) && rank++ != nth_cpu % ksync_host_cpu_count())
                CPU_CLR(cpu, &chosen);
        }
    }
    sched_setaffinity(static_cast<pid_t>(thread), sizeof(chosen), &chosen);
}

bool ksync_host_has_cpu(uint32_t cpu) { return CPU_ISSET(cpu, &allowed_cpus()); }

void ksync_host_bind(const ksync_host_cpus* cpus)
{
    cpu_set_t chosen{};
    for (std::size_t cpu = 0; cpu < KSYNC_HOST_MOST_CPUS; ++cpu) {
        if ((cpus->words[cpu / 64] >> cpu % 64 & 1) != 0)
            CPU_SET(cpu, &chosen);
    }
    sched_setaffinity(0, sizeof(chosen), &chosen);
}

bool ksync_host_set_real_time(bool real_time)
{
    const sched_param priority{real_time ? 1 : 0};
    return sched_setscheduler(0, real_time ? SCHED_FIFO : SCHED_OTHER, &priority) == 0;
}

void ksync_host_breathe() {}

uint64_t ksync_host_cpu_time_ns()
{
    timespec used{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return static_cast<u64>(used.tv_sec) * second + static_cast<u64>(used.tv_nsec);
}

uint64_t ksync_host_forced_switches()
{
    rusage usage{};
    getrusage(RUSAGE_THREAD, &usage);
    return static_cast<u64>(usage.ru_nivcsw);
}
