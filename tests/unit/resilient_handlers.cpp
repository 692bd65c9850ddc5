// SPDX-License-Identifier: GPL-2.0-only OR MIT
// tests/programs/stalled_steps.cpp stalls a waiter at each step. Here signal handlers do, and want locks themselves.
#include "helpers.hpp"
#include <csignal>
#include <ksync/lock/resilient_qspinlock.hpp>

using ksync::resilient_qspinlock;

namespace {

struct guarded_count {
    resilient_qspinlock lock;
    unsigned count = 0;
    std::atomic<unsigned> successes = 0;

    [[nodiscard]] std::uint32_t word() const
    {
        return reinterpret_cast<const ksync::atomic<std::uint32_t>&>(lock).load(ksync::relaxed);
    }

    void raise() KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        if (lock.lock() != 0)
            return;
        const unsigned seen = count;
        ++successes;
        count = seen + 1;
        lock.unlock();
    }
};

guarded_count counts[2];
std::atomic<unsigned> handlers_begun;
std::atomic<unsigned> handlers_ended;

/// The signal says which count.
void raise_in_handlers()
{
    for (const int which : {0, 1}) {
        std::signal(SIGRTMIN + which, [](int number) {
            ++handlers_begun;
            counts[number - SIGRTMIN].raise();
            ++handlers_ended;
        });
    }
}

void expect_all_in_order()
{
    for (const guarded_count& each : counts) {
        cr_expect_eq(each.count, each.successes);
        cr_expect_eq(each.word(), 0);
    }
}

} // namespace

KSYNC_SUITE(resilient_handlers);

Test(resilient_handlers, each_wants_the_lock_whose_queue_the_others_thread_heads)
{
    raise_in_handlers();
    std::atomic<bool> has_timed_out = false; // while the locks are held, on a very slow machine
    std::vector<std::jthread> waiters;
    for (guarded_count& each : counts)
        cr_assert_eq(each.lock.lock(), 0);
    for (unsigned index = 0; index < 4; ++index) {
        guarded_count& wanted = counts[index % 2];
        const std::uint32_t before = wanted.word();
        waiters.emplace_back([&wanted, &has_timed_out] {
            wanted.raise();
            has_timed_out = true;
            eventually([] { return handlers_ended == 2; });
        });
        eventually([&] { return wanted.word() != before || has_timed_out; });
    }
    pthread_kill(waiters[2].native_handle(), SIGRTMIN + 1);
    pthread_kill(waiters[3].native_handle(), SIGRTMIN);
    eventually([] { return handlers_begun == 2; });
    leave_time_for_a_fault();
    for (guarded_count& each : counts)
        each.lock.unlock();
    waiters.clear();
    expect_all_in_order();
}

Test(resilient_handlers, a_storm_of_them_breaks_neither_exclusion_nor_progress)
{
    raise_in_handlers();
    std::vector<std::jthread> workers;
    for (unsigned index = 0; index < 6; ++index) {
        workers.emplace_back([index](const std::stop_token& stop) {
            while (!stop.stop_requested())
                counts[index % 2].raise();
        });
    }
    // A handler may time out, so the time is bounded and not the count.
    const auto end = std::chrono::steady_clock::now() + std::chrono::milliseconds(300);
    for (unsigned sent = 0; std::chrono::steady_clock::now() < end;) {
        if (sent - handlers_ended < workers.size()) {
            pthread_kill(workers[sent % workers.size()].native_handle(), SIGRTMIN + sent / 7 % 2);
            ++sent;
        }
        std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
    for (std::jthread& worker : workers)
        worker.request_stop();
    workers.clear();
    expect_all_in_order();
}
