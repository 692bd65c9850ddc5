// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The timed forms of shared_mutex and compact_shared_mutex.
#include "helpers.hpp"
#include <deque>
#include <ksync/lock/mutex.hpp>
#include <ksync/rwlock/compact_shared_mutex.hpp>
#include <ksync/rwlock/shared_mutex.hpp>
#include <mutex>
#include <shared_mutex>

using namespace std::chrono_literals;
using std::chrono::steady_clock;

static_assert(sizeof(ksync::mutex) == 4);
static_assert(alignof(ksync::mutex) == 4);

namespace {

void expect_timeouts(std::predicate<steady_clock::duration> auto try_for, auto try_until)
{
    for (const auto timeout : {-1ms, 0ms, 8ms}) {
        const auto start = steady_clock::now();
        cr_expect_not(try_for(timeout));
        cr_expect(steady_clock::now() - start >= timeout);
        const auto limit = steady_clock::now() + timeout;
        cr_expect_not(try_until(limit));
        cr_expect(steady_clock::now() >= limit);
    }
    cr_expect_not(try_until(std::chrono::system_clock::time_point::min()));
}

void expect_writers_time_out(ksync::SharedLockable auto& lock)
{
    in_threads(2, [&](unsigned) {
        expect_timeouts([&](auto timeout) { return lock.try_lock_for(timeout); },
                        [&](auto limit) { return lock.try_lock_until(limit); });
    });
}

void expect_readers_time_out(ksync::SharedLockable auto& lock)
{
    in_threads(2, [&](unsigned) {
        expect_timeouts([&](auto timeout) { return lock.try_lock_shared_for(timeout); },
                        [&](auto limit) { return lock.try_lock_shared_until(limit); });
    });
}

template <std::invocable<ksync::shared_mutex&> F>
void with_each_lock(F test)
{
    ksync::shared_mutex large;
    test(large);
    ksync::compact_shared_mutex compact;
    test(compact);
}

} // namespace

KSYNC_SUITE(timed_shared_mutex);

Test(timed_shared_mutex, a_free_lock_is_taken_even_past_the_limit)
{
    with_each_lock([](auto& lock) {
        cr_expect(std::unique_lock(lock, -1s).owns_lock());
        cr_expect(std::unique_lock(lock, steady_clock::time_point::min()).owns_lock());
        cr_expect(std::shared_lock(lock, -1s).owns_lock());
        cr_expect(std::shared_lock(lock, steady_clock::time_point::min()).owns_lock());
    });
}

Test(timed_shared_mutex, all_time_out_behind_a_writer_and_behind_its_queue)
{
    with_each_lock([](auto& lock) {
        lock.lock();
        expect_writers_time_out(lock);
        expect_readers_time_out(lock);
        sleeper queued([&] { const std::lock_guard held(lock); });
        expect_writers_time_out(lock);
        expect_readers_time_out(lock);
        lock.unlock();
        queued.join();
        cr_expect(std::unique_lock(lock, std::try_to_lock).owns_lock());
    });
}

Test(timed_shared_mutex, a_writer_that_gives_up_lets_readers_in)
{
    with_each_lock([](auto& lock) {
        const std::shared_lock reading(lock);
        expect_writers_time_out(lock);
        in_threads(1, [&](unsigned) { cr_expect(std::shared_lock(lock, std::try_to_lock).owns_lock()); });

        sleeper writer([&] { cr_expect_not(lock.try_lock_for(100ms)); });
        in_threads(2, [&](unsigned) { const std::shared_lock also_reading(lock); });
    });
}

Test(timed_shared_mutex, the_longest_timeouts_end_with_the_unlock)
{
    with_each_lock([](auto& lock) {
        std::deque<sleeper> waiters;
        lock.lock();
        waiters.emplace_back([&] { cr_expect(std::shared_lock(lock, std::chrono::hours::max()).owns_lock()); });
        waiters.emplace_back([&] { cr_expect(std::unique_lock(lock, std::chrono::hours::max()).owns_lock()); });
        waiters.emplace_back([&] { cr_expect(std::shared_lock(lock, std::chrono::sys_days::max()).owns_lock()); });
        waiters.emplace_back([&] { cr_expect(std::unique_lock(lock, steady_clock::time_point::max()).owns_lock()); });
        leave_time_for_a_fault();
        for (const sleeper& waiter : waiters)
            cr_expect_not(waiter.is_done());
        lock.unlock();
    });
}

Test(timed_shared_mutex, excludes_while_waiters_give_up)
{
    with_each_lock([](auto& lock) {
        std::atomic<int> holders = 0;
        in_threads(4, [&](unsigned index) {
            const int weight = index % 2 == 0 ? 100 : 1;
            for (int taken = 0; taken < 200;) {
                const auto timeout = taken % 20 * 5us;
                if (!(weight == 1 ? lock.try_lock_shared_for(timeout) : lock.try_lock_for(timeout)))
                    continue;
                const int others = holders.fetch_add(weight);
                if (weight == 1 ? others >= 100 : others != 0)
                    cr_expect_fail("a writer shares the lock");
                if (++taken % 16 == 0)
                    std::this_thread::sleep_for(50us);
                holders -= weight;
                weight == 1 ? lock.unlock_shared() : lock.unlock();
            }
        });
    });
}
