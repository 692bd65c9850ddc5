// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What is special about a PI futex. tests/programs/inversion.cpp shows the inheritance itself.
#include "helpers.hpp"
#include "in_child.hpp"
#include <csignal>
#include <ksync/lock/pi_mutex.hpp>
#include <linux/futex.h>
#include <mutex>
#include <sys/wait.h>

using ksync::pi_mutex;

static_assert(sizeof(pi_mutex) <= 16);

namespace {

void await_a_sleeper(const pi_mutex& lock)
{
    const auto& word = reinterpret_cast<const ksync::atomic<std::uint32_t>&>(lock);
    eventually([&] { return (word.load(ksync::relaxed) & FUTEX_WAITERS) != 0; });
}

/// Unlocks through the kernel, to a thread that sleeps there.
void hand_off(pi_mutex& lock) KSYNC_NO_THREAD_SAFETY_ANALYSIS
{
    const std::jthread heir([&] { const std::lock_guard held(lock); });
    await_a_sleeper(lock);
    lock.unlock();
}

} // namespace

KSYNC_SUITE(pi_mutex);

Test(pi_mutex, a_child_holds_what_the_forking_thread_held)
{
    pi_mutex locks[3];
    for (pi_mutex& lock : locks)
        lock.lock();
    locks[1].unlock(); // out of order
    const std::jthread left_behind([&] { const std::lock_guard held(locks[0]); });
    await_a_sleeper(locks[0]);
    const auto use_all = [&] {
        hand_off(locks[0]);
        hand_off(locks[2]);
        locks[1].lock();
        hand_off(locks[1]);
    };
    const ending ended = run_in_child([&] {
        // As a daemon does.
        if (int status = 1; fork() != 0 && (wait(&status) < 0 || status != 0))
            std::_Exit(1);
        alarm(60);
        use_all();
    });
    cr_expect_eq(ended.status, 0, "%s", ended.complaint.c_str());
    locks[0].unlock();
    locks[2].unlock();
}

Test(pi_mutex, a_mistake_ends_the_program_with_its_cause)
{
    static pi_mutex lock;
    expect_abort("that it holds", [] {
        lock.lock();
        lock.lock();
    });
    expect_abort("releases a", [] {
        lock.lock();
        in_threads(1, [](unsigned) { lock.unlock(); });
    });
    expect_abort("holder has ended", [] {
        pid_t holder = 0;
        in_threads(1, [&](unsigned) {
            lock.lock();
            holder = gettid();
        });
        eventually([&] { return tgkill(getpid(), holder, 0) != 0; });
        lock.lock();
    });
}

Test(pi_mutex, a_sleeper_does_not_inherit_it_from_a_holder_that_ends)
{
    static pi_mutex lock;
    for (const unsigned sleepers : {1, 3}) {
        expect_abort("holder has ended", [sleepers] {
            std::atomic<bool> is_held = false;
            const std::jthread holder([&] {
                lock.lock();
                is_held = true;
                await_a_sleeper(lock);
                leave_time_for_a_fault();
            });
            eventually([&] { return is_held.load(); });
            in_threads(sleepers, [](unsigned) { const std::lock_guard held(lock); });
        });
    }
}

Test(pi_mutex, a_child_does_not_wait_for_a_thread_of_its_parent)
{
    static pi_mutex lock;
    lock.lock();
    in_threads(1, [](unsigned) {
        expect_abort("holder has ended", [] {
            if (!lock.try_lock())
                lock.lock();
        });
    });
    lock.unlock();
}
