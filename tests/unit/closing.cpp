// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Closing a bounded_buffer.
#include "helpers.hpp"
#include "in_child.hpp"
#include <deque>
#include <ksync/blocking/bounded_buffer.hpp>
#include <memory>

using namespace std::chrono_literals;
using std::chrono::steady_clock;
using std::chrono::system_clock;

KSYNC_SUITE(closing);

Test(closing, pushes_fail_and_pops_drain_in_order)
{
    ksync::bounded_buffer<std::unique_ptr<int>, 4> items;
    for (const int value : {1, 2, 3})
        cr_expect(items.push_unless_closed(std::make_unique<int>(value)));
    cr_expect_not(items.is_closed());
    items.close();
    items.close();
    cr_expect(items.is_closed());

    auto refused = std::make_unique<int>(4);
    cr_expect_not(items.push_unless_closed(std::move(refused)));
    cr_expect(refused != nullptr); // NOLINT(bugprone-use-after-move): a failed push leaves its item
    cr_expect_not(items.try_push(nullptr));

    cr_expect_eq(*items.pop(), 1);
    cr_expect_eq(*items.pop_unless_closed().value(), 2);
    cr_expect_eq(*items.try_pop_until(steady_clock::now()).value(), 3);
    cr_expect_not(items.pop_unless_closed().has_value());
    cr_expect_not(items.try_pop().has_value());
}

Test(closing, ends_every_kind_of_wait)
{
    ksync::bounded_buffer<int, 1> empty;
    ksync::bounded_buffer<int, 1> full;
    full.push(1);
    std::deque<sleeper> waiters;
    waiters.emplace_back([&] { cr_expect_not(empty.pop_unless_closed().has_value()); });
    waiters.emplace_back([&] { cr_expect_not(empty.try_pop_for(24h).has_value()); });
    waiters.emplace_back([&] { cr_expect_not(empty.try_pop_until(steady_clock::time_point::max()).has_value()); });
    waiters.emplace_back([&] { cr_expect_not(empty.try_pop_until(system_clock::now() + 24h).has_value()); });
    waiters.emplace_back([&] { cr_expect_not(full.push_unless_closed(2)); });
    waiters.emplace_back([&] { cr_expect_not(full.try_push_for(2, 24h)); });
    waiters.emplace_back([&] { cr_expect_not(full.try_push_until(2, system_clock::now() + 24h)); });
    leave_time_for_a_fault();
    for (const sleeper& waiter : waiters)
        cr_expect_not(waiter.is_done());
    empty.close();
    full.close();
    waiters.clear();
    cr_expect_eq(full.pop(), 1);
}

Test(closing, each_accepted_item_comes_out_once)
{
    ksync::bounded_buffer<long, 3> items;
    std::atomic<long> balance = 0;
    in_threads(5, [&](unsigned index) {
        if (index < 2) {
            while (const std::optional<long> item = items.pop_unless_closed())
                balance -= *item;
            return;
        }
        for (long value = 1; items.push_unless_closed(value); ++value) {
            balance += value;
            if (value == 500)
                items.close();
        }
    });
    cr_expect_eq(balance.load(), 0);
}

Test(closing, a_push_that_cannot_fail_is_named)
{
    expect_abort("push() on a closed", [] {
        ksync::bounded_buffer<int, 1> items;
        items.close();
        items.push(1);
    });
}

Test(closing, a_pop_that_cannot_fail_is_named)
{
    expect_abort("pop() on a closed and drained", [] {
        ksync::bounded_buffer<int, 1> items;
        items.close();
        items.pop();
    });
}
