// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "helpers.hpp"
#include <ksync/barrier/barrier.hpp>
#include <ksync/detail/catalog_entry.hpp>
#include <ksync/lock/combining_lock.hpp>
#include <ksync/lock/resilient_qspinlock.hpp>
#include <ksync/lock/shuffle_qspinlock.hpp>

#include <cerrno>
#include <deque>
#include <list>
#include <memory>
#include <mutex>

using namespace ksync::detail;
using ksync::combining_lock;
using ksync::resilient_qspinlock;

static_assert(sizeof(ksync::shuffle_qspinlock) == 4 && sizeof(resilient_qspinlock) == 4);
static_assert(resilient_qspinlock::deadlock == -EDEADLK && resilient_qspinlock::timed_out == -ETIMEDOUT);
static_assert(!ksync::BasicLockable<resilient_qspinlock> && !Defined<std::lock_guard<resilient_qspinlock>> &&
                  !Defined<std::unique_lock<resilient_qspinlock>>,
              "a guard would drop the error");

namespace {

/// Queues a waiter of each of those clusters, lets all shuffle before each handoff, and returns the order of service.
std::string served_order(const std::string& clusters)
{
    // Each thread's row has only a few nodes, and rows exist for the asking.
    constexpr u32 first_unused_row = 64;
    split_word word;
    std::list<std::pair<shuffling_waiter, char>> waiters;
    for (const char cluster : clusters) {
        const queue_position position{first_unused_row + static_cast<u32>(waiters.size()), 0};
        waiters.emplace_back(std::piecewise_construct, std::tuple(position, cluster), std::tuple(cluster));
        waiters.back().first.join(word);
    }
    std::string order;
    for (auto head = waiters.begin(); waiters.size() > 1;) {
        head->first.while_at_head();
        for (auto& [waiter, cluster] : waiters) {
            if (&waiter != &head->first)
                cr_assert_not(waiter.shuffle_until_head());
        }
        order += head->second;
        head->first.pass_head(word.load(ksync::acquire));
        waiters.erase(head);
        head = std::ranges::find_if(waiters, [](auto& each) { return each.first.shuffle_until_head(); });
        cr_assert(head != waiters.end());
    }
    return order + waiters.front().second;
}

/// Has `call` wait behind another caller for a held lock, so that the other runs it.
template <std::invocable F>
void on_a_combiner(combining_lock& lock, F call)
{
    const auto tails = [&] {
        std::string bytes;
        for (std::size_t offset = cache_line; offset < sizeof(lock); ++offset)
            bytes += static_cast<char>(reinterpret_cast<const ksync::atomic<u8>*>(&lock)[offset].load(ksync::relaxed));
        return bytes;
    };
    lock.lock();
    std::string before = tails();
    const std::jthread combiner([&] { lock.combine_from(0, [] {}); });
    eventually([&] { return tails() != before; });
    before = tails();
    const std::jthread caller(call);
    eventually([&] { return tails() != before; });
    lock.unlock();
}

} // namespace

KSYNC_SUITE(modern_locks);

Test(modern_locks, shuffling_groups_waiters_and_leaves_the_tail)
{
    const std::string order = served_order("xabcabcabca");
    cr_expect(order == "xaaabbbccca", "%s", order.c_str());
}

Test(modern_locks, shuffling_lets_one_batch_pass_a_waiter_and_no_more)
{
    const std::string order = served_order("xab" + std::string(400, 'a'));
    cr_expect_eq(order.find('b'), 1 + shuffling_waiter::batch_limit);
}

Test(modern_locks, a_recursive_lock_is_an_error_whatever_the_order_of_unlocking)
{
    std::deque<resilient_qspinlock> locks(tracked_locks + 9);
    for (resilient_qspinlock& lock : locks)
        cr_assert_eq(lock.lock(), 0);
    for (u32 index = 0; index < locks.size(); ++index) {
        if (index < tracked_locks)
            cr_expect_eq(locks[index].lock(), -EDEADLK);
        locks[index].unlock();
    }
    for (resilient_qspinlock& lock : locks) {
        cr_assert(lock.try_lock());
        cr_expect_eq(lock.lock(), -EDEADLK);
        lock.unlock();
    }
}

Test(modern_locks, a_stuck_holder_times_out_the_whole_queue_and_leaves_the_lock_usable)
{
    resilient_qspinlock lock;
    cr_assert_eq(lock.lock(), 0);
    in_threads(6, [&](unsigned) { cr_expect_eq(lock.lock(), -ETIMEDOUT); });
    lock.unlock();
    cr_expect_eq(reinterpret_cast<const ksync::atomic<u32>&>(lock).load(ksync::relaxed), 0);
}

Test(modern_locks, a_cycle_of_three_times_out)
{
    resilient_qspinlock locks[3];
    ksync::barrier all_hold(3);
    std::atomic<unsigned> timeouts = 0;
    in_threads(3, [&](unsigned self) {
        cr_assert_eq(locks[self].lock(), 0);
        all_hold.arrive_and_wait();
        const int error = locks[(self + 1) % 3].lock();
        cr_expect_neq(error, -EDEADLK);
        error == 0 ? locks[(self + 1) % 3].unlock() : void(++timeouts);
        locks[self].unlock();
    });
    cr_expect_gt(timeouts, 0);
}

Test(modern_locks, a_thread_is_not_blamed_for_a_lock_that_an_ended_one_held)
{
    resilient_qspinlock lock;
    std::jthread([&] { cr_assert_eq(lock.lock(), 0); }).join();
    std::jthread([&] { cr_expect_eq(lock.lock(), -ETIMEDOUT); }).join();
}

Test(modern_locks, combine_carries_values_references_and_exceptions_between_threads)
{
    combining_lock lock;
    on_a_combiner(lock, [&] {
        const auto ran_on = lock.combine_from(0, [id = std::make_unique<u32>()]() mutable {
            *id = thread_id();
            return std::move(id);
        });
        cr_expect_neq(*ran_on, thread_id());
    });
    int target = 0;
    on_a_combiner(lock, [&] { cr_expect_eq(&lock.combine_from(0, [&]() -> int& { return target; }), &target); });
    const auto expect_exception = [&] {
        try {
            lock.combine_from(0, [] { throw 7; });
        } catch (int thrown) {
            target += thrown;
        }
    };
    on_a_combiner(lock, expect_exception);
    expect_exception();
    cr_expect_eq(target, 14);
    cr_expect(lock.try_lock());
}
