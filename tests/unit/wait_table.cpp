// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The wait table, and that what sleeps on one object leaves the others alone.
#include "helpers.hpp"
#include "in_child.hpp"

#include <algorithm>
#include <deque>
#include <ksync/barrier/barrier.hpp>
#include <ksync/blocking/condition_variable.hpp>
#include <ksync/blocking/event.hpp>
#include <ksync/blocking/semaphore.hpp>
#include <ksync/rwlock/compact_shared_mutex.hpp>
#include <list>
#include <mutex>
#include <random>
#include <shared_mutex>
#include <sys/prctl.h>
#include <tuple>

using namespace ksync::detail;
using namespace std::chrono_literals;

KSYNC_SUITE(wait_table);

Test(wait_table, keeps_each_queue_in_order_among_many_in_a_bucket)
{
    constexpr unsigned key_count = 20000;
    struct entry {
        entry(wait_key key, u8 its) : urgency(its), self(key, {.urgency = its}, [] {}) {}

        u8 urgency;
        condition_waiter self;
    };
    const std::vector<char> objects(key_count);
    std::vector<std::list<entry>> expected(key_count);
    std::minstd_rand random(1); // NOLINT: the same steps each time
    for (unsigned step = 0; step < 400000; ++step) {
        const unsigned index = random() % key_count;
        std::list<entry>& queue = expected[index];
        if (queue.empty() || random() % 2 == 0) {
            const auto urgency = static_cast<u8>(random() % 3);
            queue.emplace(std::ranges::find_if(queue, [&](const entry& each) { return each.urgency < urgency; }),
                          &objects[index], urgency);
        } else if (random() % 2 == 0) {
            wait_table::unpark(&objects[index], 1);
            cr_assert(queue.front().self.is_woken(), "at step %u", step);
            queue.pop_front();
        } else {
            const auto leaver = std::next(queue.begin(), random() % queue.size());
            cr_assert(!leaver->self.cancel(), "at step %u", step);
            queue.erase(leaver);
        }
    }
    for (unsigned index = 0; index < key_count; ++index) {
        wait_table::unpark(&objects[index], wait_table::everybody);
        cr_assert(std::ranges::all_of(expected[index], [](const entry& each) { return each.self.is_woken(); }));
    }
}

Test(wait_table, groups_in_one_bucket_are_woken_apart)
{
    // More than the bucket has words for.
    constexpr unsigned count = 12;
    std::deque<ksync::event> all(100000);
    std::vector<ksync::event*> neighbours;
    for (ksync::event& each : all) {
        const u64 bucket = address_hash(reinterpret_cast<const std::byte*>(&each) + sizeof(u64)) >> 53;
        if (bucket == 0 && neighbours.size() < count)
            neighbours.push_back(&each);
    }
    cr_assert_eq(neighbours.size(), count);
    std::deque<sleeper> waiters;
    for (unsigned index = 0; index < 2 * count; ++index)
        waiters.emplace_back([awaited = neighbours[index / 2]] { awaited->wait(); });
    expect_sleep_for_good(waiters.back());
    const auto switches = [&] { return thread_status(waiters.front().id(), "voluntary_ctxt_switches"); };
    const std::string before = switches();
    for (unsigned index = count - 1; index > 0; --index) {
        neighbours[index]->set();
        waiters[2 * index].join();
        waiters[2 * index + 1].join();
    }
    leave_time_for_a_fault();
    cr_expect(switches() == before);
    neighbours.front()->set();
}

Test(wait_table, nothing_that_has_no_waiter_comes_to_it)
{
    ksync::mutex lock;
    ksync::shared_mutex shared;
    ksync::condition_variable changed;
    ksync::semaphore permits(0);
    ksync::event happened;
    // Each has had a waiter, which must leave no trace.
    {
        const std::scoped_lock held(lock, shared);
        in_threads(1, [&](unsigned) { cr_expect_not(lock.try_lock_for(1ms) || shared.try_lock_shared_for(1ms)); });
        changed.wait_for(lock, 1ms);
        cr_expect_not(permits.try_acquire_for(1ms) || happened.wait_for(1ms));
    }
    // With every bucket locked, a visit would never end.
    static const char keys[100000]{};
    std::deque<locked_queue> locked;
    std::vector<bool> is_locked(2048);
    for (const char& key : keys) {
        if (auto is_its_locked = is_locked[address_hash(&key) >> 53]; !is_its_locked) {
            is_its_locked = true;
            locked.emplace_back(&key);
        }
    }
    cr_assert_eq(locked.size(), is_locked.size());
    for (unsigned round = 0; round < 100; ++round)
        const std::shared_lock reading(shared);
    const std::scoped_lock held(lock, shared);
    changed.notify_all();
    permits.release();
    cr_expect(happened.set());
}

Test(wait_table, a_condition_variable_shares_its_queue_with_no_neighbour)
{
    std::tuple<ksync::compact_shared_mutex, ksync::condition_variable> both;
    std::unique_lock held(std::get<0>(both));
    unsigned checks = 0;
    std::get<1>(both).wait_for(held, 30ms, [&] { return ++checks == 0; });
    cr_expect_eq(checks, 2);
}

Test(wait_table, a_crowd_of_sleepers_enlarges_the_kernels_futex_hash)
{
    const auto lists = [] { return prctl(78, 2L, 0L, 0L, 0L); }; // PR_FUTEX_HASH, PR_FUTEX_HASH_GET_SLOTS
    ksync::event is_over;
    std::deque<sleeper> crowd;
    while (crowd.size() < 300)
        crowd.emplace_back([&] { is_over.wait(); });
    const bool has_own_hash = lists() > 0;
    eventually([&] { return !has_own_hash || lists() >= 2048; });
    is_over.set();
    if (!has_own_hash)
        cr_skip_test("this kernel has no futex hash for each process");
}

KSYNC_SUITE(waiting_counters);

Test(waiting_counters, a_semaphore_keeps_more_permits_than_32_bits_count)
{
    ksync::semaphore permits(ksync::semaphore::max());
    permits.release(ksync::semaphore::max());
    permits.release(2);
    cr_expect(permits.try_acquire());
}

Test(waiting_counters, a_barriers_phase_does_not_come_round_under_a_waiter)
{
    ksync::barrier both(2);
    const auto early = both.arrive();
    static_cast<void>(both.arrive());
    for (unsigned phase = 1; phase < 1U << 20; ++phase)
        static_cast<void>(both.arrive(2));
    both.wait(early);
    cr_expect(both.arrive() != early);
}

Test(waiting_counters, a_barrier_counts_right_in_either_format)
{
    for (const std::ptrdiff_t expected : {std::ptrdiff_t{16383}, std::ptrdiff_t{16384}, ksync::barrier::max()}) {
        ksync::barrier all(expected);
        for (std::ptrdiff_t dropped = 0; dropped < 2; ++dropped) {
            const auto token = all.arrive(expected - dropped - 1);
            const sleeper waiter([&] { all.wait(token); });
            cr_expect_not(waiter.is_done());
            all.arrive_and_drop();
        }
    }
    expect_abort("more threads arrive", [] { static_cast<void>(ksync::barrier(2).arrive(3)); });
}
