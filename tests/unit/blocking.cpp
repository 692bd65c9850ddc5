// SPDX-License-Identifier: GPL-2.0-only OR MIT
// event, semaphore, condition_variable, monitor, bounded_buffer and phaser.
#include "helpers.hpp"
#include "in_child.hpp"
#include <condition_variable>
#include <deque>
#include <ksync/blocking/bounded_buffer.hpp>
#include <ksync/blocking/condition_variable.hpp>
#include <ksync/blocking/event.hpp>
#include <ksync/blocking/monitor.hpp>
#include <ksync/blocking/phaser.hpp>
#include <ksync/blocking/semaphore.hpp>
#include <ksync/lock/mutex.hpp>
#include <ksync/stm/stm.hpp>
#include <memory>
#include <mutex>

using namespace std::chrono_literals;
using std::chrono::steady_clock;

namespace {

/// Both forms of a wait that nothing ends must fail, and no sooner than asked.
template <std::predicate<steady_clock::duration> For, std::predicate<steady_clock::time_point> Until>
void expect_timeouts(For wait_for, Until wait_until)
{
    const auto start = steady_clock::now();
    cr_expect_not(wait_for(5ms));
    cr_expect(steady_clock::now() - start >= 5ms);
    cr_expect_not(wait_until(start + 15ms));
    cr_expect(steady_clock::now() - start >= 15ms);
    cr_expect_not(wait_for(-1h));
    cr_expect_not(wait_until(steady_clock::time_point::min()));
}

constinit ksync::event constant_event;
constinit ksync::semaphore constant_semaphore(0);
constinit ksync::phaser constant_phaser(1);

} // namespace

KSYNC_SUITE(blocking);

Test(blocking, every_timed_form_times_out)
{
    expect_timeouts([](auto span) { return constant_event.wait_for(span); },
                    [](auto end) { return constant_event.wait_until(end); });
    expect_timeouts([](auto span) { return constant_semaphore.try_acquire_for(span); },
                    [](auto end) { return constant_semaphore.try_acquire_until(end); });
    expect_timeouts([](auto span) { return constant_phaser.wait_for(0, span); },
                    [](auto end) { return constant_phaser.wait_until(0, end); });

    std::mutex lock;
    std::unique_lock held(lock);
    ksync::condition_variable never;
    const auto no = [] { return false; };
    expect_timeouts([&](auto span) { return never.wait_for(held, span) == std::cv_status::no_timeout; },
                    [&](auto end) { return never.wait_until(held, end) != ksync::cv_status::timeout; });
    expect_timeouts([&](auto span) { return never.wait_for(held, span, no); },
                    [&](auto end) { return never.wait_until(held, end, no); });
    const std::cv_status converted = never.wait_for(held, 0s);
    cr_expect(converted == std::cv_status::timeout && held.owns_lock());

    ksync::monitor<int> zero;
    const auto is_one = [](int value) { return value == 1; };
    expect_timeouts([&](auto span) { return !!zero.try_lock_when_for(span, is_one); },
                    [&](auto end) { return !!zero.try_lock_when_until(end, is_one); });
    cr_expect(!!zero.try_lock());

    ksync::bounded_buffer<int, 1> buffer;
    expect_timeouts([&](auto span) { return !!buffer.try_pop_for(span); },
                    [&](auto end) { return !!buffer.try_pop_until(end); });
    buffer.push(1);
    expect_timeouts([&](auto span) { return buffer.try_push_for(2, span); },
                    [&](auto end) { return buffer.try_push_until(2, end); });

    ksync::stm memory;
    const auto waits = [](ksync::stm::transaction& attempt) { attempt.retry(); };
    expect_timeouts(
        [&](auto span) { return memory.try_atomically_for(span, waits) != ksync::stm::outcome::timed_out; },
        [&](auto end) { return memory.try_atomically_until(end, waits) != ksync::stm::outcome::timed_out; });
}

Test(blocking, an_event_that_is_reset_at_once_still_frees_its_waiters)
{
    ksync::event pulse;
    std::deque<sleeper> waiters;
    waiters.emplace_back([&] { pulse.wait(); });
    waiters.emplace_back([&] { cr_expect(pulse.wait_for(std::chrono::hours::max())); });
    waiters.emplace_back([&] { cr_expect(pulse.wait_until(std::chrono::sys_days::max())); });
    expect_sleep_for_good(waiters[0]);
    cr_expect(pulse.set());
    cr_expect_not(pulse.set());
    cr_expect(pulse.reset());
    cr_expect_not(pulse.reset() || pulse.try_wait());
}

Test(blocking, a_release_lets_just_that_many_through_in_order)
{
    ksync::semaphore permits(0);
    std::deque<sleeper> waiters;
    for (int count = 0; count < 3; ++count)
        waiters.emplace_back([&] { permits.acquire(); });
    permits.release(2);
    waiters[0].join();
    waiters[1].join();
    expect_sleep_for_good(waiters[2]);
    permits.release(3);
    waiters[2].join();
    cr_expect(permits.try_acquire() && permits.try_acquire() && !permits.try_acquire());
}

Test(blocking, a_condition_variable_wakes_in_order_and_may_go_before_its_waiters)
{
    ksync::mutex lock;
    auto changed = std::make_unique<ksync::condition_variable>();
    std::deque<sleeper> waiters;
    for (int count = 0; count < 3; ++count) {
        waiters.emplace_back([&lock, &waited_on = *changed] {
            std::unique_lock held(lock);
            waited_on.wait(held); // NOLINT(bugprone-spuriously-wake-up-functions)
        });
    }
    changed->notify_one();
    waiters[0].join();
    expect_sleep_for_good(waiters[1]);
    const std::lock_guard held(lock);
    changed->notify_all();
    changed.reset();
}

Test(blocking, a_wait_relocks_by_the_lock_of_a_derived_guard)
{
    struct tracking_guard : std::unique_lock<ksync::mutex> {
        ksync::condition_variable& changed;
        bool is_held = true;

        void lock()
        {
            unique_lock::lock();
            is_held = true;
        }

        void unlock()
        {
            is_held = false;
            unique_lock::unlock();
            changed.notify_one(); // before the waiter's first poll
        }
    };
    ksync::mutex lock;
    ksync::condition_variable changed;
    tracking_guard held{std::unique_lock(lock), changed};
    changed.wait(held);
    cr_expect(held.is_held);
}

Test(blocking, a_wait_past_its_time_still_lets_others_in)
{
    struct {
        int unlocks = 0;
        void lock() {}
        void unlock() { ++unlocks; }
    } lock;
    cr_expect(ksync::condition_variable().wait_for(lock, 0s, [&] { return lock.unlocks != 0; }));
}

Test(blocking, a_monitor_tells_waiters_of_a_change_made_before_a_wait)
{
    ksync::monitor<std::string> talk("");
    const sleeper answerer([&] { *talk.lock_when([](const std::string& said) { return said == "ping"; }) += " pong"; });
    const auto said = talk.lock();
    *said = "ping";
    said.wait_until([](const std::string& heard) { return heard != "ping"; });
    cr_expect(*said == "ping pong");
}

Test(blocking, a_monitor_is_unlocked_if_a_condition_throws)
{
    ksync::monitor<int> value;
    cr_expect_throw(static_cast<void>(value.lock_when([](int) -> bool { throw 1; })), int);
    cr_expect(!!value.try_lock());
}

Test(blocking, a_phaser_counts_who_joins_and_leaves)
{
    ksync::phaser step;
    cr_expect(step.join() == 0U && step.join() == 0U && step.parties() == 2);
    sleeper party([&] { cr_expect_eq(step.arrive_and_wait(), 0); });
    cr_expect(step.join() == 0U);
    step.arrive_and_drop();
    expect_sleep_for_good(party);
    step.arrive();
    party.join();
    cr_expect(step.phase() == 1 && step.parties() == 2 && step.try_wait(0) && !step.try_wait(1));
    cr_expect_not(ksync::phaser(ksync::phaser::max()).join().has_value());
}

Test(blocking, an_arrival_without_parties_is_named)
{
    expect_abort("a phaser that has no parties", [] { ksync::phaser().arrive(); });
}
