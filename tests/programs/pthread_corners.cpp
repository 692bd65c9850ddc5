// SPDX-License-Identifier: GPL-2.0-only OR MIT
// pthread_corners [real-time]: what glibc's locks and condition variables allow in their corners. A fault hangs,
// crashes or exits with 1.
#include "expect.hpp"
#include <atomic>
#include <csignal>
#include <fstream>
#include <functional>
#include <pthread.h>
#include <string>
#include <sys/mman.h>
#include <sys/wait.h>
#include <tests/unit/threads.hpp>
#include <unistd.h>

namespace {

using namespace std::chrono_literals;

void await_sleep_of(const std::atomic<pid_t>& thread)
{
    eventually([&] {
        std::string state;
        std::ifstream("/proc/self/task/" + std::to_string(thread) + "/stat") >> state >> state >> state;
        return state == "S";
    });
}

/// Returns once the thread sleeps.
std::jthread start_sleeper(
    const std::function<void()>& body, const std::function<void()>& prepare = [] {})
{
    std::atomic<pid_t> id = 0;
    std::jthread started([&id, body, prepare] {
        prepare();
        id = gettid();
        body();
    });
    await_sleep_of(id);
    return started;
}

timespec in_seconds(time_t seconds) { return {time(nullptr) + seconds, 0}; }

bool child_succeeds(pid_t child)
{
    int status = 1;
    return waitpid(child, &status, 0) == child && status == 0;
}

template <std::default_initializable Lock>
Lock* in_own_page(int sharing)
{
    return static_cast<Lock*>(mmap(nullptr, 4096, PROT_READ | PROT_WRITE, sharing | MAP_ANONYMOUS, -1, 0));
}

/// The wall clock is reread every 250 ms.
template <std::default_initializable Lock>
void a_timed_waiter_keeps_its_place(int (*lock)(Lock*), int (*lock_until)(Lock*, const timespec*), int (*unlock)(Lock*))
{
    Lock wanted{};
    std::string order;
    const timespec limit = in_seconds(3600);
    lock(&wanted);
    {
        const auto timed = start_sleeper([&] { lock_until(&wanted, &limit), order += 't', unlock(&wanted); });
        const auto later = start_sleeper([&] { lock(&wanted), order += 'l', unlock(&wanted); });
        std::this_thread::sleep_for(400ms);
        unlock(&wanted);
    }
    expect(order == "tl");
}

void a_fork_leaves_alone_a_lock_that_the_child_shares_or_lacks(int sharing)
{
    auto* const lock = in_own_page<pthread_rwlock_t>(sharing);
    if (sharing == MAP_PRIVATE)
        madvise(lock, 4096, MADV_DONTFORK);
    std::atomic<bool> may_leave = false;
    pthread_rwlock_wrlock(lock);
    const auto reader =
        start_sleeper([&] { pthread_rwlock_rdlock(lock), may_leave.wait(false), pthread_rwlock_unlock(lock); });
    const pid_t child = fork();
    if (child == 0)
        _exit(0);
    expect(child_succeeds(child));
    pthread_rwlock_unlock(lock);
    expect(pthread_rwlock_trywrlock(lock) == EBUSY);
    may_leave = true;
    may_leave.notify_one();
}

void a_handler_forks_in_the_middle_of_a_wait()
{
    static volatile pid_t child = -1;
    pthread_mutex_t lock{};
    pthread_cond_t never{};
    std::signal(SIGUSR1, [](int) { child = fork(); }); // NOLINT(bugprone-signal-handler,cert-*): POSIX.1-2017 allows it
    auto waiter = start_sleeper([&] {
        const timespec limit = in_seconds(2);
        pthread_mutex_lock(&lock);
        while (pthread_cond_timedwait(&never, &lock, &limit) == 0) {}
        if (child == 0)
            _exit(0);
        pthread_mutex_unlock(&lock);
    });
    pthread_kill(waiter.native_handle(), SIGUSR1);
    waiter.join();
    expect(child == -1 || child_succeeds(child));
}

/// On the first or the second of the CPUs that the program may use.
void go_real_time(int priority, int which_cpu)
{
    static const cpu_set_t allowed = [] {
        cpu_set_t all;
        sched_getaffinity(getpid(), sizeof(all), &all);
        return all;
    }();
    cpu_set_t one{};
    for (std::size_t cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
        if (CPU_ISSET(cpu, &allowed) && which_cpu-- == 0)
            CPU_SET(cpu, &one);
    }
    const sched_param wanted{priority};
    if (sched_setaffinity(0, sizeof(one), &one) != 0 || pthread_setschedparam(pthread_self(), SCHED_FIFO, &wanted) != 0)
        _exit(77);
}

void wait_once(pthread_cond_t* condition)
{
    static pthread_mutex_t lock;
    pthread_mutex_lock(&lock);
    pthread_cond_wait(condition,
                      &lock); // NOLINT(bugprone-spuriously-wake-up-functions,cert-*): one wake-up is the subject
    pthread_mutex_unlock(&lock);
}

void a_signal_wakes_the_most_urgent_waiter()
{
    pthread_cond_t go{};
    std::atomic<int> order = 0;
    std::vector<std::jthread> waiters;
    for (const int priority : {1, 3, 2})
        waiters.push_back(start_sleeper([&, priority] { wait_once(&go), order = 10 * order + priority; },
                                        [priority] { go_real_time(priority, 0); }));
    for (int before = 0; before < 100; before = order) {
        pthread_cond_signal(&go);
        eventually([&] { return order != before; });
    }
    expect(order == 321);
}

void a_waiter_that_preempts_its_signaller_unmaps_the_condition()
{
    auto* const condition = in_own_page<pthread_cond_t>(MAP_PRIVATE);
    const auto waiter =
        start_sleeper([&] { wait_once(condition), pthread_cond_destroy(condition), munmap(condition, 4096); },
                      [] { go_real_time(2, 0); });
    std::jthread([&] { go_real_time(1, 0), pthread_cond_signal(condition); }).join();
}

void a_broadcast_goes_on_when_its_first_waiter_keeps_the_cpu()
{
    pthread_cond_t go{};
    std::atomic<bool> has_second_run = false;
    const auto first = start_sleeper(
        [&] {
            wait_once(&go);
            while (!has_second_run) {}
        },
        [] { go_real_time(3, 0); });
    const auto second = start_sleeper([&] { wait_once(&go), has_second_run = true; }, [] { go_real_time(2, 1); });
    std::jthread([&] { go_real_time(1, 0), pthread_cond_broadcast(&go); }).join();
}

} // namespace

int main(int count, char**)
{
    alarm(60);
    if (count > 1) {
        a_signal_wakes_the_most_urgent_waiter();
        a_waiter_that_preempts_its_signaller_unmaps_the_condition();
        a_broadcast_goes_on_when_its_first_waiter_keeps_the_cpu();
        return 0;
    }
    a_timed_waiter_keeps_its_place(pthread_mutex_lock, pthread_mutex_timedlock, pthread_mutex_unlock);
    a_timed_waiter_keeps_its_place(pthread_rwlock_wrlock, pthread_rwlock_timedwrlock, pthread_rwlock_unlock);
    a_fork_leaves_alone_a_lock_that_the_child_shares_or_lacks(MAP_SHARED);
    a_fork_leaves_alone_a_lock_that_the_child_shares_or_lacks(MAP_PRIVATE);
    a_handler_forks_in_the_middle_of_a_wait();
}
