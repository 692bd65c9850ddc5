// SPDX-License-Identifier: GPL-2.0-only OR MIT
// mutex, shared_mutex and barrier.
#include "helpers.hpp"
#include <condition_variable>
#include <deque>
#include <ksync/barrier/barrier.hpp>
#include <ksync/lock/mutex.hpp>
#include <ksync/rwlock/shared_mutex.hpp>
#include <mutex>
#include <shared_mutex>

using namespace std::chrono_literals;
using std::chrono::steady_clock;

KSYNC_SUITE(mutex);

Test(mutex, waiters_on_a_long_hold_sleep_and_enter_in_order)
{
    ksync::mutex lock;
    std::string order;
    std::deque<sleeper> waiters;
    lock.lock();
    for (const char name : {'a', 'b', 'c'}) {
        expect_sleep_for_good(waiters.emplace_back([&, name] {
            const std::lock_guard held(lock);
            order += name;
        }));
    }
    lock.unlock();
    waiters.clear();
    cr_expect(order == "abc", "%s", order.c_str());
}

Test(mutex, a_sleeper_is_not_bypassed)
{
    ksync::mutex lock;
    bool has_entered = false;
    lock.lock();
    const sleeper waiter([&] {
        const std::lock_guard held(lock);
        has_entered = true;
    });
    expect_sleep_for_good(waiter);
    lock.unlock();
    const std::lock_guard again(lock);
    cr_expect(has_entered);
}

Test(mutex, timed_waits_fail_no_sooner_than_asked)
{
    ksync::mutex lock;
    lock.lock();
    in_threads(4, [&](unsigned index) {
        const auto start = steady_clock::now();
        const auto timeout = index * 8ms;
        cr_expect_not(index % 2 == 0 ? lock.try_lock_for(timeout) : lock.try_lock_until(start + timeout));
        cr_expect(steady_clock::now() - start >= timeout);
        cr_expect_not(lock.try_lock_for(-1h));
        cr_expect_not(lock.try_lock_for(std::chrono::duration<double>(0.001)));
        cr_expect_not(lock.try_lock_until(std::chrono::system_clock::time_point::min()));
    });
    lock.unlock();
    cr_expect(lock.try_lock(), "a waiter that gave up has left its reservation behind");
    lock.unlock();
}

Test(mutex, the_longest_timeouts_do_not_overflow)
{
    ksync::mutex lock;
    std::deque<sleeper> waiters;
    const auto expect_taken = [&](bool taken) {
        cr_expect(taken);
        lock.unlock();
    };
    lock.lock();
    waiters.emplace_back([&] { expect_taken(lock.try_lock_for(std::chrono::hours::max())); });
    waiters.emplace_back([&] { expect_taken(lock.try_lock_for(std::chrono::duration<double>::max())); });
    waiters.emplace_back([&] { expect_taken(lock.try_lock_until(steady_clock::time_point::max())); });
    waiters.emplace_back([&] { expect_taken(lock.try_lock_until(std::chrono::sys_days::max())); });
    lock.unlock();
}

Test(mutex, one_who_gives_up_passes_the_wait_on)
{
    ksync::mutex lock;
    lock.lock();
    sleeper impatient([&] { cr_expect_not(lock.try_lock_for(100ms)); });
    const sleeper patient([&] { const std::lock_guard held(lock); });
    impatient.join();
    lock.unlock();
}

Test(mutex, works_with_a_condition_variable)
{
    ksync::mutex lock;
    std::condition_variable_any changed;
    unsigned turn = 0;
    in_threads(4, [&](unsigned index) {
        for (unsigned round = 0; round < 200; ++round) {
            std::unique_lock held(lock);
            changed.wait(held, [&] { return turn % 4 == index; });
            ++turn;
            changed.notify_all();
        }
    });
    cr_expect_eq(turn, 800);
}

KSYNC_SUITE(waiting);

Test(waiting, a_change_to_a_real_time_policy_shows)
{
    cr_expect_eq(ksync_os_caller_class(), KSYNC_OS_TIME_SHARED);
    const sched_param lowest{1};
    if (sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &lowest) != 0)
        cr_skip_test("this user may not have a real-time thread");
    eventually([] { return ksync_os_caller_class() == KSYNC_OS_REAL_TIME; });
}

KSYNC_SUITE(shared_mutex);

Test(shared_mutex, readers_that_try_never_fail_each_other)
{
    ksync::shared_mutex lock;
    std::atomic<unsigned> failures = 0;
    in_threads(8, [&](unsigned) {
        for (unsigned round = 0; round < 100000; ++round)
            failures += std::shared_lock(lock, std::try_to_lock) ? 0 : 1;
    });
    cr_expect_eq(failures, 0);
}

Test(shared_mutex, a_writer_sleeps_behind_a_leased_reader_and_turns_others_away)
{
    ksync::shared_mutex lock;
    for (unsigned round = 0; round < 2000; ++round)
        const std::shared_lock earning(lock);
    lock.lock_shared();
    in_threads(1, [&](unsigned) { cr_expect_not(lock.try_lock()); });
    sleeper writer([&] { const std::lock_guard held(lock); });
    expect_sleep_for_good(writer);
    in_threads(1, [&](unsigned) { cr_expect_not(lock.try_lock_shared()); });
    const sleeper reader([&] { const std::shared_lock held(lock); });
    expect_sleep_for_good(reader);
    lock.unlock_shared();
}

Test(shared_mutex, excludes_with_more_threads_than_own_lines)
{
    constexpr unsigned threads = ksync::detail::numbered_threads + 16;
    ksync::shared_mutex lock;
    ksync::barrier all_alive(threads);
    unsigned long left = 0;
    unsigned long right = 0;
    std::atomic<unsigned> torn = 0;
    in_threads(threads, [&](unsigned) {
        for (unsigned round = 1; round <= 20000; ++round) {
            if (round == 2)
                all_alive.arrive_and_wait();
            if (round % 1000 == 0) {
                const std::lock_guard held(lock);
                ++left;
                std::this_thread::yield();
                ++right;
            }
            const std::shared_lock held(lock);
            torn += left != right ? 1 : 0;
        }
    });
    cr_expect_eq(torn, 0);
    cr_expect_eq(right, threads * 20);
}

KSYNC_SUITE(barrier);

Test(barrier, keeps_odd_parties_in_step_across_the_phase_wrap)
{
    for (const unsigned threads : {1U, 2U, 3U, 7U}) {
        const unsigned episodes = threads <= 2 ? 70000 : 2000;
        ksync::barrier step(threads);
        std::atomic<unsigned> arrivals = 0;
        std::atomic<unsigned> early = 0;
        in_threads(threads, [&](unsigned) {
            for (unsigned episode = 1; episode <= episodes; ++episode) {
                ++arrivals;
                step.arrive_and_wait();
                early += arrivals < episode * threads ? 1 : 0;
            }
        });
        cr_expect_eq(early, 0);
    }
}

Test(barrier, splits_counts_and_drops)
{
    ksync::barrier step(4);
    const auto token = step.arrive(2);
    sleeper waiter([&] { step.arrive_and_wait(); });
    expect_sleep_for_good(waiter);
    step.arrive_and_drop();
    step.wait(token);
    waiter.join();
    step.wait(step.arrive(3));
}
