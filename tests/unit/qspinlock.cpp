// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "helpers.hpp"
#include <csignal>
#include <deque>
#include <ksync/lock/qspinlock.hpp>
#include <ksync/lock/stealing_qspinlock.hpp>
#include <mutex>

using namespace ksync::detail;

namespace {

u32 word_of(const ksync::qspinlock& lock)
{
    return reinterpret_cast<const ksync::atomic<u32>&>(lock).load(ksync::relaxed);
}

/// Returns once the new thread has changed the lock's word.
template <std::invocable F>
std::jthread join_waiters(ksync::qspinlock& lock, F when_held)
{
    const u32 before = word_of(lock);
    std::jthread waiter([&lock, when_held] {
        const std::lock_guard held(lock);
        when_held();
    });
    eventually([&] { return word_of(lock) != before; });
    return waiter;
}

constexpr unsigned nested_levels = nodes_per_row + 2;
ksync::qspinlock nested_locks[nested_levels];
std::atomic<unsigned> levels_begun;
std::atomic<unsigned> levels_done;

void take_next_nested_lock(int)
{
    const std::lock_guard held(nested_locks[levels_begun++]);
    ++levels_done;
}

} // namespace

KSYNC_SUITE(qspinlock);

Test(qspinlock, waiters_take_each_path_and_enter_in_order)
{
    ksync::qspinlock lock;
    std::string order;
    lock.lock();
    {
        std::vector<std::jthread> waiters;
        for (const char name : {'a', 'b', 'c', 'd'}) {
            waiters.push_back(join_waiters(lock, [&order, name] { order += name; }));
            cr_expect_eq(word_of(lock) & 0xffff, 0x101, "the first is pending");
            cr_expect_eq(word_of(lock) >> 16 != 0, name != 'a', "the others queue");
        }
        lock.unlock();
    }
    cr_expect(order == "abcd", "%s", order.c_str());
    cr_expect_eq(word_of(lock), 0);
}

Test(qspinlock, a_row_past_the_last_tail_code_gets_no_node)
{
    cr_expect(queued_waiter({queued_waiter::rows_with_codes - 1, nodes_per_row - 1}).has_node());
    cr_expect_not(queued_waiter({queued_waiter::rows_with_codes, 0}).has_node());
}

Test(qspinlock, signals_nest_past_the_last_node)
{
    struct sigaction action {};
    action.sa_handler = take_next_nested_lock;
    action.sa_flags = SA_NODEFER;
    sigaction(SIGUSR1, &action, nullptr);
    std::vector<std::jthread> pending_waiters;
    for (ksync::qspinlock& lock : nested_locks) {
        lock.lock();
        pending_waiters.push_back(join_waiters(lock, [] {}));
    }

    std::jthread victim(take_next_nested_lock, 0);
    for (unsigned level = 0; level < nested_levels; ++level) {
        if (level != 0)
            pthread_kill(victim.native_handle(), SIGUSR1);
        eventually(
            [&] { return level < nodes_per_row ? word_of(nested_locks[level]) >> 16 != 0 : levels_begun > level; });
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    for (unsigned level = nodes_per_row; level < nested_levels; ++level)
        cr_expect_eq(word_of(nested_locks[level]) >> 16, 0, "a waiter has queued without a node");
    for (ksync::qspinlock& lock : nested_locks)
        lock.unlock();
    victim.join();
    pending_waiters.clear();

    cr_expect_eq(levels_done, nested_levels);
    for (const ksync::qspinlock& lock : nested_locks)
        cr_expect_eq(word_of(lock), 0);
}

Test(qspinlock, steady_stealing_cannot_starve_a_waiter)
{
    ksync::stealing_qspinlock lock;
    std::atomic<bool> has_entered = false;
    lock.lock();
    const std::jthread waiter([&] {
        const std::lock_guard held(lock);
        has_entered = true;
    });
    unsigned rounds = 0;
    for (; !has_entered && rounds < 10000; ++rounds) {
        std::this_thread::sleep_for(std::chrono::microseconds(200));
        lock.unlock();
        lock.lock();
    }
    cr_expect(has_entered);
    lock.unlock();
}
