// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What breaks into a call: a cancellation, a clock that is set, a refused thread, a fiber that moves.
#include "expect.hpp"
#include <fstream>
#include <ksync/ksync.hpp>
#include <latch>
#include <mutex>
#include <sys/resource.h>
#include <ucontext.h>

namespace {

using namespace std::chrono_literals;

bool is_asleep(unsigned thread)
{
    std::string line;
    std::getline(std::ifstream("/proc/self/task/" + std::to_string(thread) + "/stat"), line);
    return line.find(") S") != std::string::npos;
}

void each_wait_on_a_condition_variable_is_cancelled()
{
    ksync::condition_variable changed;
    const auto never = [] { return false; };
    for (int form = 0; form < 3; ++form) {
        ksync::mutex lock;
        std::latch has_locked(1);
        std::thread waiter([&] {
            lock.lock();
            has_locked.count_down();
            if (form == 0)
                changed.wait(lock, never);
            else if (form == 1)
                changed.wait_for(lock, 1h, never);
            else
                changed.wait_until(lock, std::chrono::system_clock::now() + 1h);
            expect(false);
        });
        has_locked.wait();
        std::this_thread::sleep_for(20ms);
        pthread_cancel(waiter.native_handle());
        waiter.join();
        expect(!lock.try_lock());
        changed.notify_all(); // it must have left the queue
    }
}

void no_other_call_acts_on_a_cancellation()
{
    bool has_finished = false;
    std::thread([&] {
        struct node : ksync::hazard_pointer_obj_base<node> {
            ~node() { usleep(1); }
        };
        pthread_cancel(pthread_self());
        (new node)->retire();
        ksync::hazard_pointer_clean_up();
        {
            ksync::rcu_head head;
            ksync::srcu domain;
            domain.call(&head, [](ksync::rcu_head*) { usleep(1); });
            domain.barrier();
        }
        expect(!ksync::bounded_buffer<int, 1>().try_pop_for(1ms) && !ksync::semaphore(0).try_acquire_for(1ms));
        expect(!ksync::monitor<int>().try_lock_when_for(1ms, [](int) { return false; }));
        has_finished = true;
        pthread_testcancel();
        expect(false);
    }).join();
    expect(has_finished);
}

struct settable_clock {
    using duration = std::chrono::seconds;
    using rep = duration::rep;
    using period = duration::period;
    using time_point = std::chrono::time_point<settable_clock>;
    [[maybe_unused]] static constexpr bool is_steady = false;
    static inline std::atomic<rep> reading;

    static time_point now() { return time_point(duration(reading.load())); }
};

/// `times_out` waits until the time that it is given, which is spoilt meanwhile.
template <std::predicate<const settable_clock::time_point&> Wait>
void expect_timeout_by_the_clock(Wait times_out)
{
    settable_clock::time_point limit = settable_clock::now() + 1h;
    std::atomic<unsigned> waiter_id = 0;
    std::atomic<bool> is_due = false;
    const std::jthread waiter([&] {
        waiter_id = ksync::detail::thread_id();
        expect(times_out(limit) && is_due);
    });
    eventually([&] { return waiter_id != 0 && is_asleep(waiter_id); });
    std::this_thread::sleep_for(400ms);
    limit += 1000h;
    is_due = true;
    settable_clock::reading += 3600;
}

void timed_waits_follow_their_clock()
{
    ksync::mutex held;
    ksync::monitor<int> watched;
    const std::lock_guard throughout(held);
    expect_timeout_by_the_clock([&](const auto& limit) { return !held.try_lock_until(limit); });
    expect_timeout_by_the_clock([](const auto& limit) { return !ksync::semaphore(0).try_acquire_until(limit); });
    expect_timeout_by_the_clock(
        [&](const auto& limit) { return !watched.try_lock_when_until(limit, [](int) { return false; }); });
    expect_timeout_by_the_clock([](const auto& limit) {
        ksync::mutex lock;
        const std::lock_guard own(lock);
        return ksync::condition_variable().wait_until(lock, limit) == ksync::cv_status::timeout;
    });
}

void one_refused_thread_has_no_lasting_effect()
{
    static std::atomic<int> runs;
    static ksync::rcu_head heads[2];
    rlimit usual{};
    getrlimit(RLIMIT_AS, &usual);
    const rlimit tight{1 << 20, usual.rlim_max};
    setrlimit(RLIMIT_AS, &tight);
    ksync::rcu_default_domain().call(&heads[0], [](ksync::rcu_head*) { ++runs; });
    setrlimit(RLIMIT_AS, &usual);
    std::this_thread::sleep_for(20ms);
    expect(runs == 0);
    ksync::rcu_default_domain().call(&heads[1], [](ksync::rcu_head*) { ++runs; });
    eventually([] { return runs == 2; });
}

void a_fiber_reads_as_the_thread_that_it_is_on()
{
    static ucontext_t fiber;
    static ucontext_t home;
    static char stack[1 << 18];
    getcontext(&fiber);
    fiber.uc_stack = {stack, 0, sizeof(stack)};
    const auto body = [] {
        for (;;) {
            {
                const std::scoped_lock reading(ksync::rcu_default_domain());
                expect(ksync::detail::memb_detector::own_depth() == 1);
            }
            swapcontext(&fiber, &home);
        }
    };
    makecontext(&fiber, body, 0);
    swapcontext(&home, &fiber);
    std::thread([] { swapcontext(&home, &fiber); }).join();
}

/// Each parent's deleter retires a leaf, and has another thread retire a further parent.
void a_clean_up_waits_only_for_what_came_before()
{
    static std::atomic<int> leaves;
    static std::atomic<bool> is_over;
    static ksync::semaphore wanted(0);
    static ksync::semaphore retired(0);
    struct leaf : ksync::hazard_pointer_obj_base<leaf> {
        ~leaf() { ++leaves; }
    };
    struct parent : ksync::hazard_pointer_obj_base<parent> {
        ~parent()
        {
            wanted.release();
            retired.acquire();
            (new leaf)->retire();
        }
    };
    const std::jthread other([] {
        for (wanted.acquire(); !is_over; wanted.acquire()) {
            (new parent)->retire();
            retired.release();
        }
    });
    (new parent)->retire();
    ksync::hazard_pointer_clean_up();
    expect(leaves >= 1);
    is_over = true;
    wanted.release();
}

void a_barrier_waits_only_for_what_came_before()
{
    static ksync::srcu domain;
    static ksync::rcu_head earlier;
    static ksync::rcu_head later;
    static ksync::event barrier_has_returned;
    const auto reading = domain.read_lock();
    domain.call(&earlier, [](ksync::rcu_head*) {});
    std::atomic<unsigned> waiter_id = 0;
    const std::jthread waiter([&] {
        waiter_id = ksync::detail::thread_id();
        domain.barrier();
        barrier_has_returned.set();
    });
    eventually([&] { return waiter_id != 0 && is_asleep(waiter_id); });
    domain.call(&later, [](ksync::rcu_head*) { barrier_has_returned.wait(); });
    domain.read_unlock(reading);
}

} // namespace

int main(int count, char** words)
{
    return run_case(count, words,
                    {CASE(each_wait_on_a_condition_variable_is_cancelled), CASE(no_other_call_acts_on_a_cancellation),
                     CASE(timed_waits_follow_their_clock), CASE(one_refused_thread_has_no_lasting_effect),
                     CASE(a_fiber_reads_as_the_thread_that_it_is_on), CASE(a_clean_up_waits_only_for_what_came_before),
                     CASE(a_barrier_waits_only_for_what_came_before)});
}
