// SPDX-License-Identifier: GPL-2.0-only OR MIT
// condition_variable's waits with a stop token.
#include "helpers.hpp"
#include <deque>
#include <ksync/blocking/condition_variable.hpp>
#include <ksync/lock/mutex.hpp>
#include <mutex>
#include <stop_token>

using namespace std::chrono_literals;
using std::chrono::steady_clock;
using std::chrono::system_clock;

namespace {

struct waited_flag {
    static constexpr int forms = 4;

    /// Waits in one of the ways that only the flag or a stop can end.
    bool wait(int form, const std::stop_token& stop)
    {
        std::unique_lock held(lock);
        const auto is_up = [&] {
            cr_expect(held.owns_lock());
            return is_set;
        };
        if (form == 0)
            return changed.wait(held, stop, is_up);
        if (form == 1)
            return changed.wait_for(held, stop, 24h, is_up);
        return form == 2 ? changed.wait_until(held, stop, steady_clock::time_point::max(), is_up)
                         : changed.wait_until(held, stop, system_clock::now() + 24h, is_up);
    }

    void set()
    {
        const std::lock_guard held(lock);
        is_set = true;
    }

    ksync::mutex lock;
    ksync::condition_variable changed;
    bool is_set = false;
};

} // namespace

KSYNC_SUITE(stop_token);

Test(stop_token, an_earlier_stop_returns_the_condition_at_once)
{
    std::stop_source source;
    source.request_stop();
    for (int form = 0; form < waited_flag::forms; ++form) {
        waited_flag flag;
        cr_expect_not(flag.wait(form, source.get_token()));
        flag.set();
        cr_expect(flag.wait(form, source.get_token()));
    }
}

Test(stop_token, a_stop_wakes_every_form)
{
    waited_flag flag;
    std::stop_source source;
    std::deque<sleeper> waiters;
    for (int form = 0; form < waited_flag::forms; ++form)
        waiters.emplace_back([&, form] { cr_expect_not(flag.wait(form, source.get_token())); });
    leave_time_for_a_fault();
    for (const sleeper& waiter : waiters)
        cr_expect_not(waiter.is_done());
    // Under the lock, which the callbacks must not need.
    const std::lock_guard held(flag.lock);
    source.request_stop();
}

Test(stop_token, a_notification_ends_a_wait_whose_token_has_no_source)
{
    for (int form = 0; form < waited_flag::forms; ++form) {
        waited_flag flag;
        const sleeper waiter([&] { cr_expect(flag.wait(form, std::stop_token())); });
        flag.set();
        flag.changed.notify_one();
    }
}

Test(stop_token, a_timeout_returns_the_condition)
{
    waited_flag flag;
    const std::stop_source source;
    std::unique_lock held(flag.lock);
    const auto start = steady_clock::now();
    cr_expect_not(flag.changed.wait_for(held, source.get_token(), 5ms, [] { return false; }));
    cr_expect(steady_clock::now() - start >= 5ms);
    const auto limit = steady_clock::now() + 5ms;
    cr_expect(flag.changed.wait_until(held, source.get_token(), limit, [&] { return steady_clock::now() >= limit; }));
}

Test(stop_token, a_stop_wakes_no_other_waiter)
{
    waited_flag flag;
    sleeper bystander([&] {
        std::unique_lock held(flag.lock);
        flag.changed.wait(held);
    });
    expect_sleep_for_good(bystander);
    std::stop_source source;
    sleeper stopped([&] { cr_expect_not(flag.wait(0, source.get_token())); });
    source.request_stop();
    stopped.join();
    leave_time_for_a_fault();
    cr_expect_not(bystander.is_done());
    flag.changed.notify_one();
}

Test(stop_token, a_jthread_is_stopped_wherever_it_has_got_to)
{
    waited_flag flag;
    int stops = 0;
    for (int round = 0; round < 200; ++round) {
        const std::jthread waiter(
            [&](const std::stop_token& stop) { stops += flag.wait(round % waited_flag::forms, stop) ? 0 : 1; });
        std::this_thread::sleep_for(round % 50 * 1us);
    }
    cr_expect_eq(stops, 200);
}
