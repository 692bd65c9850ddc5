// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Each worker has a timer whose signal strikes at an arbitrary instruction. The handler puts the
// thread to sleep there, or plays a softirq or a hardirq. Handlers nest, as interrupts do.

#include <csignal>
#include <ctime>
#include <ksync/detail/context.hpp>
#include <tools/harness/basics.hpp>
#include <tools/torture/disturb.h>
#include <userspace/src/saved_errno.hpp>

using namespace ksync;
using namespace ksync::detail;

namespace {

constexpr int timer_signal = SIGUSR2;
constexpr u32 deepest_nesting = 4;

ksync_disturbance settings;
struct sigaction earlier_action;
constinit atomic<u64> strikes;
constinit atomic<bool> is_paused;
constinit atomic<bool> may_demand;

thread_local timer_t timer;
thread_local constinit atomic<bool> has_timer;
/// A mask that needs no system call: the handler checks it, and skips a masked interrupt.
thread_local constinit atomic<u32> masked_level;
thread_local constinit atomic<u32> nesting;

random_numbers fresh_random() noexcept { return random_numbers(settings.seed + strikes.fetch_add(1, relaxed)); }

u64 per_second(u64 interval_ns) noexcept { return interval_ns != 0 ? second / interval_ns : 0; }

u64 strikes_per_second() noexcept
{
    return per_second(settings.preempt_interval_ns) + per_second(settings.irq_interval_ns);
}

void arm_timer(random_numbers& random) noexcept
{
    if (is_paused.load(relaxed))
        return;
    // The timers run on the wall clock, so those of one CPU's threads must share its rate.
    const u64 mean = second / strikes_per_second() * larger(settings.threads / ksync_host_cpu_count(), 1U);
    const u64 delay = 10 * microsecond + random.next() % (2 * mean);
    const itimerspec once{{}, {static_cast<time_t>(delay / second), static_cast<long>(delay % second)}};
    timer_settime(timer, 0, &once, nullptr);
}

void interrupt(random_numbers& random) noexcept
{
    const auto level = static_cast<u32>(random.one_in(2) ? context::softirq : context::hardirq);
    if (masked_level.load(relaxed) < level) {
        const unsigned long saved = ksync_disturb_mask(level);
        ksync_torture_interrupt(level);
        ksync_disturb_unmask(level, saved);
    }
}

void strike(random_numbers& random) noexcept
{
    if (random.next() % strikes_per_second() < per_second(settings.preempt_interval_ns)) {
        ksync_torture_preempted(thread_id());
        sleep_ns(random.below(200) * microsecond);
        return;
    }
    interrupt(random);
}

void on_signal(int, siginfo_t* cause, void*) noexcept
{
    const saved_errno keep;
    random_numbers random = fresh_random();
    if (cause->si_code == SI_TKILL && has_timer.load(relaxed))
        interrupt(random);
    if (cause->si_code != SI_TIMER)
        return;
    if (nesting.fetch_add(1, relaxed) + 1 < deepest_nesting)
        arm_timer(random);
    strike(random);
    nesting.fetch_sub(1, relaxed);
    // Counted from now, so that slow handlers cannot take all of the thread's time.
    arm_timer(random);
}

void change_mask(int how) noexcept
{
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, timer_signal);
    pthread_sigmask(how, &only, nullptr);
}

} // namespace

bool ksync_disturb_start(const ksync_disturbance* how)
{
    settings = *how;
    is_paused.store(false, relaxed);
    struct sigaction action {};
    action.sa_sigaction = on_signal;
    action.sa_flags = SA_SIGINFO | SA_NODEFER | SA_RESTART;
    return sigaction(timer_signal, &action, &earlier_action) == 0;
}

void ksync_disturb_stop() { sigaction(timer_signal, &earlier_action, nullptr); }

bool ksync_disturb_enter()
{
    if (strikes_per_second() == 0)
        return true;
    sigevent event{};
    event.sigev_notify = SIGEV_THREAD_ID;
    event.sigev_signo = timer_signal;
    event._sigev_un._tid = static_cast<pid_t>(thread_id());
    if (timer_create(CLOCK_MONOTONIC, &event, &timer) != 0)
        return false;
    has_timer.store(true, relaxed);
    ksync_disturb_resume();
    change_mask(SIG_UNBLOCK);
    return true;
}

void ksync_disturb_leave()
{
    if (strikes_per_second() == 0)
        return;
    change_mask(SIG_BLOCK);
    has_timer.store(false, relaxed);
    timer_delete(timer);
}

void ksync_disturb_pause(bool quiet) { is_paused.store(quiet, relaxed); }

void ksync_disturb_resume()
{
    if (strikes_per_second() == 0)
        return;
    random_numbers random = fresh_random();
    arm_timer(random);
}

unsigned long ksync_disturb_mask(uint32_t level)
{
    const u32 before = masked_level.load(relaxed);
    masked_level.store(larger(before, level), relaxed);
    compiler_fence();
    return before;
}

void ksync_disturb_unmask(uint32_t, unsigned long saved)
{
    compiler_fence();
    masked_level.store(static_cast<u32>(saved), relaxed);
}

void ksync_disturb_allow_interrupts_on_demand(bool allowed) { may_demand.store(allowed, relaxed); }

void ksync_disturb_interrupt_now()
{
    // A real signal, since the library blocks them where it cannot bear a handler.
    const saved_errno keep;
    if (may_demand.load(relaxed) && has_timer.load(relaxed) && !is_paused.load(relaxed))
        static_cast<void>(std::raise(timer_signal));
}

uint32_t ksync_disturb_context() { return 0; }

bool ksync_disturb_shuts_out(uint32_t) { return true; }

bool ksync_disturb_cpus_take_turns() { return false; }

bool ksync_disturb_toggle_cpu(uint32_t) { return false; }
