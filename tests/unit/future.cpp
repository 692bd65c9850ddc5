// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "helpers.hpp"
#include "in_child.hpp"
#include "scarce_memory.hpp"
#include <ksync/classic/future.hpp>

#include <memory>

using namespace ksync;
using namespace std::chrono_literals;

static_assert(sizeof(future<int>) == sizeof(int*) && !std::copyable<future<int>> && !std::copyable<promise<int>>);
static_assert(std::is_nothrow_move_assignable_v<future<int>> && std::is_nothrow_move_assignable_v<promise<void>>);

namespace {

struct picky {
    explicit picky(int given) : number(given)
    {
        if (given < 0)
            throw std::range_error("negative");
    }

    int number;
};

} // namespace

KSYNC_SUITE(future);

Test(future, hands_over_one_value_once)
{
    promise<std::unique_ptr<int>> sender;
    auto result = sender.get_future();
    cr_expect(result.valid() && !result.is_ready());
    cr_expect(sender.set_value(std::make_unique<int>(1)));
    auto second = std::make_unique<int>(2);
    cr_expect_not(sender.set_value(std::move(second)));
    cr_expect(second != nullptr); // NOLINT(bugprone-use-after-move): a refused value stays
    cr_expect(result.is_ready());
    cr_expect_eq(*result.get().value(), 1);
    cr_expect(!result.valid() && !result.get());
}

Test(future, may_be_fetched_after_the_value_and_outlive_the_promise)
{
    future<std::string> result;
    {
        promise<std::string> sender;
        sender.set_value(3U, 'a');
        result = sender.get_future();
    }
    cr_expect(result.get() == "aaa");
}

Test(future, wakes_all_its_sleepers)
{
    promise<void> sender;
    future<void> result = sender.get_future();
    sleeper untimed([&] { result.wait(); });
    sleeper timed([&] { cr_expect(result.wait_for(100s)); });
    expect_sleep_for_good(untimed);
    sender.set_value();
    untimed.join();
    timed.join();
    cr_expect(result.get());
}

Test(future, a_broken_promise_wakes_its_sleeper)
{
    auto sender = std::make_unique<promise<int>>();
    future<int> result = sender->get_future();
    sleeper waiter([&] { cr_expect_not(result.get().has_value()); });
    cr_expect_not(waiter.is_done());
    sender.reset();
}

Test(future, assignment_breaks_a_promise_and_a_move_does_not)
{
    promise<void> first;
    future<void> result = first.get_future();
    promise<void> second = std::move(first);
    cr_expect(!first.valid() && !first.set_value()); // NOLINT(bugprone-use-after-move)
    cr_expect_not(result.is_ready());
    second = promise<void>();
    cr_expect(result.valid() && result.is_ready() && !result.get());
    cr_expect(second.set_value() && second.get_future().get());
}

Test(future, a_timed_wait_lasts_and_leaves_it_usable)
{
    promise<int> sender;
    future<int> result = sender.get_future();
    const auto start = std::chrono::steady_clock::now();
    cr_expect_not(result.wait_for(-1s));
    cr_expect_not(result.wait_for(10ms));
    cr_expect(std::chrono::steady_clock::now() >= start + 10ms);
    const auto limit = std::chrono::system_clock::now() + 10ms;
    cr_expect_not(result.wait_until(limit));
    cr_expect(std::chrono::system_clock::now() >= limit);
    sender.set_value(0);
    cr_expect(result.wait_for(0s) && result.wait_until(start) && result.get() == 0);
}

Test(future, without_memory_nobody_waits)
{
    const scarce_memory none(0);
    promise<int> sender;
    future<int> result = sender.get_future();
    cr_expect(!sender.valid() && !result.valid() && !sender.set_value(1));
    result.wait();
    cr_expect(result.is_ready() && result.wait_for(100s) && !result.get());
}

Test(future, a_throw_leaves_the_promise_open)
{
    promise<picky> sender;
    future<picky> result = sender.get_future();
    cr_expect_throw(sender.set_value(-1), std::range_error);
    cr_expect_not(result.is_ready());
    cr_expect(sender.set_value(5) && result.get().value().number == 5);
}

Test(future, a_second_setter_waits_to_see_whether_the_first_throws)
{
    struct answer {
        answer(ksync::event& may_end, bool throws) : is_first(true)
        {
            may_end.wait();
            if (throws)
                throw std::runtime_error("no answer");
        }
        answer() = default;

        bool is_first = false;
    };

    for (const bool throws : {false, true}) {
        ksync::promise<answer> offered;
        ksync::event may_end;
        sleeper first([&] {
            try {
                cr_expect(offered.set_value(may_end, throws));
            } catch (const std::runtime_error&) {
                cr_expect(throws);
            }
        });
        sleeper second([&] { cr_expect_eq(offered.set_value(), throws); });
        may_end.set();
        first.join();
        second.join();
        cr_expect_eq(offered.get_future().get().value_or(answer()).is_first, !throws);
    }
}

Test(future, the_last_end_frees_an_untaken_value)
{
    const long before = blocks_in_use();
    const auto counted = std::make_shared<int>();
    for (const bool future_is_last : {false, true}) {
        auto sender = std::make_unique<promise<std::shared_ptr<int>>>();
        auto result = std::make_unique<future<std::shared_ptr<int>>>(sender->get_future());
        sender->set_value(counted);
        future_is_last ? sender.reset() : result.reset();
        cr_expect(counted.use_count() == 2 && blocks_in_use() == before + 1);
        future_is_last ? result.reset() : sender.reset();
        cr_expect(counted.use_count() == 1 && blocks_in_use() == before);
    }
}

Test(future, a_second_future_is_refused)
{
    expect_abort("its future twice", [] {
        promise<int> sender;
        const future<int> first = sender.get_future();
        const future<int> second = sender.get_future();
    });
}
