// SPDX-License-Identifier: GPL-2.0-only OR MIT
// User-level threads: coroutines that share a few kernel threads.
//
//                 a worker takes it            sleep_on()
//     ready list ------------------> running -------------> wait queue
//        ^  ^         yield()           |                       |
//        |  +---------------------------+      wake_all()       |
//        +------------------------------------------------------+
//
// Once a thread is on a list, another worker may resume it, and even finish it. So whoever puts it there must not touch
// its frame afterwards. await_suspend() is kept out of line, since Clang 14 would keep its locals in that frame.

#include <algorithm>
#include <coroutine>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <ksync/ksync.hpp>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace {

struct ready_list {
    std::deque<std::coroutine_handle<>> threads;
    bool is_closed = false;
};

class scheduler {
public:
    explicit scheduler(unsigned kernel_threads)
    {
        while (workers_.size() < kernel_threads)
            workers_.emplace_back([this] { work(); });
    }

    /// All user-level threads must have given their results.
    ~scheduler() { ready_.lock()->is_closed = true; }

    void make_ready(std::coroutine_handle<> thread) { ready_.lock()->threads.push_back(thread); }

    /// Await it to go to the back of the ready list.
    auto yield()
    {
        struct awaiter : std::suspend_always {
            scheduler& owner;

            [[gnu::noinline]] void await_suspend(std::coroutine_handle<> self) const { owner.make_ready(self); }
        };
        return awaiter{{}, *this};
    }

private:
    /// An idle worker sleeps here. Returns null once there will be no more.
    std::coroutine_handle<> take_next()
    {
        const auto held = ready_.lock_when([](const ready_list& now) { return now.is_closed || !now.threads.empty(); });
        if (held->threads.empty())
            return nullptr;
        const std::coroutine_handle<> next = held->threads.front();
        held->threads.pop_front();
        return next;
    }

    void work()
    {
        while (const std::coroutine_handle<> next = take_next())
            next.resume();
    }

    ksync::monitor<ready_list> ready_;
    std::vector<std::jthread> workers_;
};

/// Where user-level threads sleep, while their kernel threads run others.
class wait_queue {
public:
    explicit wait_queue(scheduler& owner) : owner_(owner) {}

    /// Await it to sleep until wake_all(), unless `done` holds. That is checked under the queue's lock, or a wake-up
    /// between the check and the sleep would be lost.
    template <std::predicate F>
    auto sleep_on(F done)
    {
        struct awaiter : std::suspend_always {
            wait_queue& queue;
            F done;

            [[gnu::noinline]] bool await_suspend(std::coroutine_handle<> self) const
            {
                const std::lock_guard held(queue.lock_);
                if (done())
                    return false;
                queue.sleepers_.push_back(self);
                return true;
            }
        };
        return awaiter{{}, *this, done};
    }

    /// Call it after making the sleepers' condition true.
    void wake_all()
    {
        const std::lock_guard held(lock_);
        for (const std::coroutine_handle<> thread : std::exchange(sleepers_, {}))
            owner_.make_ready(thread);
    }

private:
    scheduler& owner_;
    ksync::mutex lock_;
    std::vector<std::coroutine_handle<>> sleepers_;
};

/// A coroutine that returns this is a user-level thread, which starts on the scheduler that is its first parameter.
template <std::movable T>
class [[nodiscard]] user_thread {
public:
    class promise_type {
    public:
        explicit promise_type(scheduler& owner, const auto&...)
            : owner_(owner), joiners_(std::make_shared<wait_queue>(owner))
        {
            if (!result_.valid())
                throw std::bad_alloc();
        }

        user_thread get_return_object() { return {result_.get_future(), joiners_}; }
        auto initial_suspend() { return owner_.yield(); }
        void return_value(T value) { result_.set_value(std::move(value)); }
        /// A thread that throws breaks its promise.
        void unhandled_exception() { const ksync::promise<T> broken = std::move(result_); }

        std::suspend_never final_suspend() noexcept
        {
            joiners_->wake_all();
            return {};
        }

    private:
        scheduler& owner_;
        ksync::promise<T> result_;
        std::shared_ptr<wait_queue> joiners_;
    };

    /// A user-level thread awaits this first, and then get() returns at once.
    auto finished()
    {
        return joiners_->sleep_on([this] { return result_.is_ready(); });
    }

    /// Blocks the kernel thread until there is a result. Empty if the thread threw.
    std::optional<T> get() { return result_.get(); }

private:
    user_thread(ksync::future<T> result, std::shared_ptr<wait_queue> joiners)
        : result_(std::move(result)), joiners_(std::move(joiners))
    {}

    ksync::future<T> result_;
    std::shared_ptr<wait_queue> joiners_;
};

/// Hundreds of threads wait for futures at once, which three blocked kernel threads could not.
// NOLINTNEXTLINE(misc-no-recursion): a call only starts a thread
user_thread<long> fibonacci(scheduler& threads, int index)
{
    if (index < 2)
        co_return index;
    user_thread<long> last = fibonacci(threads, index - 1);
    user_thread<long> before_last = fibonacci(threads, index - 2);
    co_await last.finished();
    co_await before_last.finished();
    co_return last.get().value() + before_last.get().value();
}

struct relay {
    static constexpr unsigned runners = 10;
    static constexpr unsigned laps = 50;

    wait_queue baton_moved;
    ksync::atomic<unsigned> turn{0};
    /// Only the runner whose turn it is touches this.
    std::vector<unsigned> order{};
};

/// Runners sleep until it is their turn.
user_thread<bool> runner(scheduler&, relay& race, unsigned self)
{
    for (unsigned own = self; own < relay::runners * relay::laps; own += relay::runners) {
        const auto has_baton = [&race, own] { return race.turn.load(ksync::acquire) == own; }; // pairs with the store
        while (!has_baton())
            co_await race.baton_moved.sleep_on(has_baton);
        race.order.push_back(own);
        race.turn.store(own + 1, ksync::release); // pairs with has_baton()
        race.baton_moved.wake_all();
    }
    co_return true;
}

/// Scheduling is cooperative: without the yield, a few of these would keep the runners from ever running.
user_thread<bool> spectator(scheduler& threads, const relay& race)
{
    while (race.turn.load(ksync::acquire) != relay::runners * relay::laps) // pairs with runner()
        co_await threads.yield();
    const bool is_right = race.order.size() == race.turn.load(ksync::relaxed) && std::ranges::is_sorted(race.order);
    co_return is_right;
}

bool relay_runs_in_order(scheduler& threads)
{
    relay race{wait_queue(threads)};
    std::vector<user_thread<bool>> everybody;
    for (unsigned count = 0; count < 4; ++count)
        everybody.push_back(spectator(threads, race));
    for (unsigned self = 0; self < relay::runners; ++self)
        everybody.push_back(runner(threads, race, self));
    bool all_agree = true;
    for (user_thread<bool>& each : everybody)
        all_agree = each.get().value_or(false) && all_agree;
    return all_agree;
}

user_thread<int> element(scheduler&, std::vector<int> numbers, std::size_t index) { co_return numbers.at(index); }

} // namespace

int main()
{
    scheduler threads(3);
    const long number = fibonacci(threads, 15).get().value_or(0);
    const bool is_in_order = relay_runs_in_order(threads);
    const bool is_broken = !element(threads, {}, 1).get();
    std::printf("fibonacci(15) = %ld; the relay ran %s; a thread that threw %s its promise\n", number,
                is_in_order ? "in order" : "out of order", is_broken ? "broke" : "kept");
    return number == 610 && is_in_order && is_broken ? EXIT_SUCCESS : EXIT_FAILURE;
}
