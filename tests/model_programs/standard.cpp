// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The threads of C++20's library.
#include "cases.h"
#include "together.hpp"
#include <atomic>
#include <barrier>
#include <condition_variable>
#include <functional>
#include <future>
#include <iostream>
#include <latch>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <semaphore>
#include <shared_mutex>
#include <sstream>
#include <thread>

using namespace std::chrono_literals;

namespace {

int data = 0;

void twice(const std::function<void()>& body) { together(body, body); }

void thread()
{
    std::thread other([](int amount) { data += amount; }, 2);
    assert(other.get_id() != std::this_thread::get_id());
    if (faulty)
        return;
    other.join();
    assert(data == 2);
}

void stop_token()
{
    std::jthread other([](const std::stop_token& stop) {
        while (!stop.stop_requested())
            std::this_thread::yield();
        assert(data == 1);
    });
    if (faulty)
        other.request_stop();
    data = 1;
}

void stop_callback()
{
    std::stop_source source;
    together([&] { source.request_stop(); },
             [&] {
                 {
                     const std::stop_callback count(source.get_token(), [] { ++data; });
                     assert(!faulty || data <= 1);
                 }
                 assert(data <= 1);
             });
}

template <typename Lock>
requires requires(Lock lock) { lock.lock(); }
void exclusion()
{
    Lock lock;
    twice([&] {
        std::unique_lock held(lock, std::try_to_lock);
        if (!held && !faulty)
            held.lock();
        ++data;
    });
    assert(data == 2);
}

void mutex() { exclusion<std::mutex>(); }

void recursive_mutex()
{
    std::recursive_mutex lock;
    twice([&] {
        std::unique_lock outer(lock);
        std::unique_lock{lock}.unlock();
        if (faulty)
            outer.unlock();
        ++data;
    });
}

template <typename Lock>
requires requires(Lock lock) { lock.try_lock_for(1s); }
void timed_exclusion()
{
    Lock lock;
    twice([&] {
        const auto start = std::chrono::steady_clock::now();
        const std::unique_lock held(lock, 1s);
        assert(held || std::chrono::steady_clock::now() >= start + 1s);
        if (held || faulty)
            ++data;
    });
}

void timed_mutex() { timed_exclusion<std::timed_mutex>(); }
void recursive_timed_mutex() { timed_exclusion<std::recursive_timed_mutex>(); }
void shared_timed_mutex() { timed_exclusion<std::shared_timed_mutex>(); }

void shared_mutex()
{
    std::shared_mutex lock;
    const auto write = [&] { std::lock_guard{lock}, ++data; };
    together(write, [&] {
        const std::shared_lock reading(lock);
        assert(data <= 1);
        if (faulty)
            write();
    });
}

void scoped_lock()
{
    std::mutex left;
    std::mutex right;
    together([&] { std::lock_guard{left}, std::lock_guard{right}, ++data; },
             [&] {
                 if (faulty)
                     std::lock_guard{right}, std::lock_guard{left}, ++data;
                 else
                     std::scoped_lock{right, left}, ++data;
             });
}

void condition_variable()
{
    struct mailbox {
        std::mutex lock;
        std::condition_variable changed;
        bool is_full = false;
    };
    auto* const box = new mailbox;
    together(
        [&] {
            std::unique_lock held(box->lock);
            box->is_full = true;
            if (faulty)
                held.unlock();
            box->changed.notify_one();
        },
        [&] {
            std::unique_lock held(box->lock);
            box->changed.wait(held, [&] { return box->is_full; });
            held.unlock();
            delete box;
        });
}

void timed_wait()
{
    std::mutex lock;
    std::condition_variable changed;
    together([&] { std::lock_guard{lock}, data = 1, changed.notify_all(); },
             [&] {
                 std::unique_lock held(lock);
                 const bool has_come = changed.wait_for(held, 1s, [] { return data == 1; });
                 assert(has_come || !faulty);
             });
}

void condition_variable_any()
{
    std::mutex lock;
    std::condition_variable_any changed;
    const std::jthread waiter([&](const std::stop_token& stop) {
        std::unique_lock held(lock);
        changed.wait(held, faulty ? std::stop_token() : stop, [] { return false; });
    });
}

void semaphore()
{
    std::binary_semaphore ready(faulty ? 1 : 0);
    together([&] { data = 1, faulty ? void() : ready.release(); }, [&] { ready.acquire(), assert(data == 1); });
}

void latch()
{
    std::latch done(faulty ? 3 : 2);
    together([&] { data = 1, done.count_down(); }, [&] { done.arrive_and_wait(), assert(data == 1); });
}

void barrier()
{
    std::barrier meeting(2, []() noexcept { ++data; });
    twice([&] {
        auto arrival = meeting.arrive();
        if (!faulty)
            meeting.wait(std::move(arrival));
        assert(data == 1);
    });
}

void atomic_wait()
{
    std::atomic<int> flag = 0;
    together([&] { data = 1, flag.store(1, std::memory_order_release), faulty ? void() : flag.notify_one(); },
             [&] { flag.wait(0), assert(data == 1); });
}

void promise()
{
    std::promise<int> result;
    std::future<int> awaited = result.get_future();
    together([&] { faulty ? void() : result.set_value(7); }, [&] { assert(awaited.get() == 7); });
}

void async()
{
    std::future<int> result = std::async(std::launch::async, [] { return ++data; });
    if (faulty)
        result.wait_for(1s);
    else
        result.wait();
    assert(data == 1 && result.get() == 1);
}

void exception_in_future()
{
    std::packaged_task<void()> task([] { throw std::runtime_error("no luck"); });
    std::future<void> result = task.get_future();
    const std::jthread other(std::move(task));
    try {
        result.get();
    } catch (const std::runtime_error& thrown) {
        data = thrown.what()[0];
        if (faulty)
            throw;
    }
    assert(data == 'n');
}

/// Copies of a standard exception share their text.
void copied_exception()
{
    auto error = std::make_unique<std::runtime_error>("no luck");
    const char* const text = error->what();
    const std::jthread other([copy = *error] { assert(*copy.what() == 'n'); });
    error.reset();
    assert(!faulty || *text == 'n');
}

void call_once()
{
    std::once_flag flag;
    twice([&] {
        try {
            std::call_once(flag, [] {
                if (++data == 1)
                    throw 1;
            });
            assert(data == 2);
        } catch (int) {
            assert(!faulty || data != 0);
        }
    });
    assert(data == 2);
}

void static_variable()
{
    twice([] {
        static const auto made = std::make_unique<int>(++data);
        assert(*made == 1);
        if (faulty)
            *made = 1;
    });
}

void shared_ptr()
{
    std::shared_ptr<int> owner(new int(1));
    together(
        [watcher = std::weak_ptr(owner), raw = owner.get()] {
            if (const std::shared_ptr<int> held = watcher.lock())
                ++*held;
            else if (faulty)
                ++*raw;
        },
        [&] { owner.reset(); });
}

void thread_local_variable()
{
    static std::mutex lock;
    struct tally {
        int count = 0;

        ~tally()
        {
            const auto held = faulty ? std::unique_lock<std::mutex>() : std::unique_lock(lock);
            data += count;
        }
    };
    const auto count = [] {
        thread_local tally own;
        assert(++own.count == 1);
    };
    {
        const std::jthread first(count);
        const std::jthread second(count);
    }
    assert(data == 2);
}

void unwinding_exit()
{
    std::mutex lock;
    std::thread([&] {
        const std::lock_guard held(lock);
        try {
            pthread_exit(nullptr);
        } catch (...) {
            if (!faulty)
                throw;
        }
    }).join();
    assert(lock.try_lock());
}

void containers()
{
    std::mutex lock;
    std::map<int, std::string> names;
    std::list<int> numbers;
    twice([&] {
        std::ostringstream name;
        name << "a name that is too long to lie in its string, " << 1.5 << std::endl;
        const auto held = faulty ? std::unique_lock<std::mutex>() : std::unique_lock(lock);
        numbers.push_back(1);
        names[static_cast<int>(numbers.size())] = name.str();
    });
    assert(names[1].ends_with("1.5\n") && names[1] == names[2] && numbers.front() == numbers.back());
}

void streams()
{
    std::atomic<int> next = 0;
    std::mutex lock;
    twice([&] { std::lock_guard{lock}, std::cout << "number " << ++next << std::endl; });
}

} // namespace

MAIN_OF_CASES(CASE(thread), CASE(stop_token), CASE(stop_callback), CASE(mutex), CASE(recursive_mutex),
              CASE(timed_mutex), CASE(recursive_timed_mutex), CASE(shared_timed_mutex), CASE(shared_mutex),
              CASE(scoped_lock), CASE(condition_variable), CASE(timed_wait), CASE(condition_variable_any),
              CASE(semaphore), CASE(latch), CASE(barrier), CASE(atomic_wait), CASE(promise), CASE(async),
              CASE(exception_in_future), CASE(copied_exception), CASE(call_once), CASE(static_variable),
              CASE(shared_ptr), CASE(thread_local_variable), CASE(unwinding_exit), CASE(containers), CASE(streams))
