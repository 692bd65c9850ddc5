// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "interruption.hpp"
#include "errors.hpp"
#include "output.hpp"
#include <atomic>
#include <chrono>
#include <csignal>
#include <mutex>
#include <semaphore.h>
#include <thread>
#include <unistd.h>

namespace ksync::tool {

namespace {

using instant = std::chrono::steady_clock::time_point;

constexpr std::chrono::milliseconds time_to_stop{750};

constinit std::atomic<instant> first_signal;
constinit std::atomic<bool> is_asked_to_stop;
void (*stop_work)() = nullptr;
sem_t signal_has_come;

constexpr int caught[] = {SIGINT, SIGTERM, SIGHUP};
struct sigaction at_start[NSIG];

struct forced_exit_state {
    std::recursive_mutex lock;
    std::list<std::function<void()>> clean_ups;
};

/// Never destroyed, since a forced exit may meet the ordinary one.
forced_exit_state& forced_exit()
{
    static auto* const state = new forced_exit_state;
    return *state;
}

void on_signal(int)
{
    const int saved_errno = errno;
    // One Ctrl-C or timeout(1) can arrive twice, through the parent and through the process group.
    const instant now = std::chrono::steady_clock::now();
    if (instant first; !first_signal.compare_exchange_strong(first, now) && now - first > std::chrono::seconds(1))
        _exit(static_cast<int>(status::interrupted));
    interrupt();
    sem_post(&signal_has_come);
    errno = saved_errno;
}

[[noreturn]] void force_exit_when_due()
{
    while (sem_wait(&signal_has_come) != 0) {}
    std::this_thread::sleep_until(first_signal.load() + time_to_stop);
    // It stays locked, so the other threads cannot destroy what a clean-up uses.
    forced_exit().lock.lock();
    for (const std::function<void()>& clean_up : forced_exit().clean_ups)
        clean_up();
    say("interrupted");
    _exit(static_cast<int>(status::interrupted));
}

/// The thread takes no signal, since those must break into the main thread's system calls.
void start_watchdog()
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    try {
        std::thread(force_exit_when_due).detach();
    } catch (const std::system_error&) {
        // Most work needs no thread, and stops when asked.
    }
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
}

} // namespace

void catch_interruptions(void (*stop)())
{
    stop_work = stop;
    sem_init(&signal_has_come, 0, 0);
    start_watchdog();
    struct sigaction action {};
    action.sa_handler = on_signal;
    for (const int number : caught) {
        sigaction(number, nullptr, &at_start[number]);
        if (number != SIGHUP || at_start[number].sa_handler != SIG_IGN) // as under nohup
            sigaction(number, &action, nullptr);
    }
}

void stop_catching_interruptions()
{
    for (const int number : caught)
        sigaction(number, &at_start[number], nullptr);
}

void interrupt()
{
    is_asked_to_stop = true;
    if (stop_work)
        stop_work();
}

bool was_signalled() { return first_signal.load() != instant(); }

bool was_interrupted() { return is_asked_to_stop; }

void throw_if_interrupted()
{
    if (was_interrupted())
        throw error(status::interrupted, "interrupted");
}

on_forced_exit::on_forced_exit(std::function<void()> clean_up)
{
    const no_forced_exit meanwhile;
    own_ = forced_exit().clean_ups.insert(forced_exit().clean_ups.begin(), std::move(clean_up));
}

on_forced_exit::~on_forced_exit()
{
    const no_forced_exit meanwhile;
    forced_exit().clean_ups.erase(own_);
}

no_forced_exit::no_forced_exit() { forced_exit().lock.lock(); }

no_forced_exit::~no_forced_exit() { forced_exit().lock.unlock(); }

} // namespace ksync::tool
