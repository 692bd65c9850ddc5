// SPDX-License-Identifier: GPL-2.0-only OR MIT
// barrier's relatives: completion_barrier and latch.
#include "helpers.hpp"
#include "in_child.hpp"
#include <array>
#include <deque>
#include <ksync/barrier/barrier.hpp>
#include <ksync/barrier/completion_barrier.hpp>
#include <ksync/blocking/latch.hpp>
#include <memory>

static_assert(sizeof(ksync::barrier) == 8 && sizeof(ksync::latch) == 4);

KSYNC_SUITE(completion_barrier);

Test(completion_barrier, completes_each_phase_once_between_arrivals_and_departures)
{
    std::array<unsigned, 3> shares{};
    unsigned total = 0;
    ksync::completion_barrier all(3, [&]() noexcept { total += shares[0] + shares[1] + shares[2]; });
    in_threads(3, [&](unsigned index) {
        unsigned wrong = 0;
        for (unsigned phase = 1; phase <= 200; ++phase) {
            shares.at(index) = phase;
            all.arrive_and_wait();
            wrong += total == 3 * phase * (phase + 1) / 2 ? 0 : 1;
        }
        cr_expect_eq(wrong, 0);
    });
}

Test(completion_barrier, the_last_arrival_completes_whether_it_counts_or_drops)
{
    int phases = 0;
    // It can only be moved, and changes itself.
    ksync::completion_barrier three(
        3, [&, calls = std::make_unique<int>(), step = 0]() mutable noexcept { phases = *calls = ++step; });
    const auto early = three.arrive(2);
    cr_expect_eq(phases, 0);
    three.arrive_and_drop();
    cr_expect_eq(phases, 1);
    three.wait(early);
    three.wait(three.arrive(2));
    cr_expect_eq(phases, 2);
    three.arrive_and_drop();
    three.arrive_and_drop();
    cr_expect_eq(phases, 3);
}

Test(completion_barrier, nobody_leaves_while_the_function_runs)
{
    std::atomic<bool> has_left = false;
    ksync::completion_barrier both(2, [&]() noexcept {
        leave_time_for_a_fault();
        cr_expect_not(has_left.load());
    });
    in_threads(2, [&](unsigned) {
        both.arrive_and_wait();
        has_left = true;
    });
}

KSYNC_SUITE(latch);

Test(latch, opens_at_zero_and_stays_open)
{
    static constinit ksync::latch three(3);
    three.count_down(0);
    three.count_down(2);
    cr_expect_not(three.try_wait());
    three.arrive_and_wait();
    three.count_down(0);
    three.wait();
    cr_expect(three.try_wait());
    cr_expect(ksync::latch(0).try_wait());

    ksync::latch largest(ksync::latch::max());
    largest.arrive_and_wait(ksync::latch::max());
}

Test(latch, the_last_count_wakes_all_sleepers)
{
    ksync::latch ready(3);
    int result = 0;
    std::deque<sleeper> waiters;
    for (const int count : {0, 1, 1}) {
        waiters.emplace_back([&, count] {
            ready.arrive_and_wait(count);
            cr_expect_eq(result, 42);
        });
    }
    expect_sleep_for_good(waiters.back());
    result = 42;
    ready.count_down();
}

Test(latch, a_negative_count_is_named)
{
    expect_abort("a latch takes a count of 0 to", [] { ksync::latch(1).count_down(-1); });
}
Test(latch, a_count_below_zero_is_named)
{
    expect_abort("counted down below zero", [] { ksync::latch(1).count_down(2); });
}
