// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "window.hpp"

namespace ksync::detail::bench {

namespace {

class window_run;

struct alignas(apart) worker_thread {
    worker self;
    window_run* owner = nullptr;
    thread handle;

    void run() noexcept;
};

struct busy_thread {
    const atomic<u32>* clock = nullptr;
    thread handle;

    void run() const noexcept
    {
        while (period{clock->load(relaxed)} != period::over) {
            multiply(1000);
            ksync_host_breathe();
        }
    }
};

/// Threads that share one time window.
class window_run : non_movable {
public:
    window_run(load& work, const window& how) noexcept
        : work_(work), how_(how), workers_(how.what.threads), busy_(how.what.busy)
    {}

    bool execute() noexcept
    {
        if (!workers_ || !busy_)
            return false;
        all_started_ = start_busy_threads() && start_workers();
        if (all_started_)
            await_arrivals(workers_.size());
        enter(period::warming);
        wake_all(&clock_);
        if (all_started_)
            time_window();
        enter(period::over);
        for (busy_thread& each : busy_)
            each.handle.join();
        for (worker_thread& each : workers_)
            each.handle.join();
        if (all_started_ && !ksync_host_should_stop())
            how_.timed ? record_waits() : record_throughput();
        return all_started_;
    }

    void take_part(worker& self) noexcept
    {
        // Do not pin on a busy machine: there, thread placement is part of a primitive's effect.
        if (busy_.size() == 0)
            ksync_host_move(thread_id(), self.index);
        arrivals_.fetch_add(1, relaxed);
        while (period{clock_.load(acquire)} == period::starting) // pairs with enter()
            park(clock_, static_cast<u32>(period::starting));
        if (!all_started_)
            return;
        arrivals_.fetch_add(1, relaxed);
        work_.work(self, how_.timed);
    }

private:
    void enter(period next) noexcept
    {
        clock_.store(static_cast<u32>(next), release); // pairs with take_part()
    }

    bool start_busy_threads() noexcept
    {
        for (busy_thread& each : busy_) {
            each.clock = &clock_;
            if (!each.handle.start(each, "ksync_busy"))
                return false;
        }
        return true;
    }

    bool start_workers() noexcept
    {
        for (u32 index = 0; index < workers_.size(); ++index) {
            worker_thread& each = workers_[index];
            each.owner = this;
            each.self.index = index;
            each.self.random = random_numbers(scatter(index + 1) + how_.into.windows);
            each.self.clock = &clock_;
            if (!each.handle.start(each, "ksync_bench"))
                return false;
        }
        return true;
    }

    void await_arrivals(u32 count) const noexcept
    {
        sleep_until([&] { return arrivals_.load(relaxed) >= count; }, endless);
    }

    void time_window() noexcept
    {
        await_arrivals(2 * workers_.size());
        sleep_ns(smaller(how_.length_ns / 8, 10 * millisecond));
        const u64 opened = now_ns();
        enter(period::measuring);
        for (u64 gone = 0; gone < how_.length_ns && !ksync_host_should_stop(); gone = now_ns() - opened)
            sleep_ns(smaller(how_.length_ns - gone, 250 * millisecond));
        elapsed_ns_ = now_ns() - opened;
    }

    void record_waits() const noexcept
    {
        for (const worker_thread& each : workers_)
            how_.into.waits.add(each.self.waits);
    }

    void record_throughput() const noexcept
    {
        measurement& into = how_.into;
        u64 operations = 0;
        for (const worker_thread& each : workers_) {
            operations += each.self.operations;
            into.by_thread[each.self.index] += each.self.operations;
            into.cpu_ns += each.self.cpu_ns;
        }
        // A barrier's operation is an episode, which every thread counts.
        operations /= how_.what.kind == workload::barrier ? workers_.size() : 1;
        into.operations += operations;
        into.elapsed_ns += elapsed_ns_;

        const u64 rate = scaled_ratio(operations, elapsed_ns_, 12);
        u32 place = into.windows++;
        for (; place > 0 && into.rates[place - 1] > rate; --place)
            into.rates[place] = into.rates[place - 1];
        into.rates[place] = rate;
    }

    load& work_;
    const window& how_;
    heap_array<worker_thread> workers_;
    heap_array<busy_thread> busy_;
    bool all_started_ = false;
    u64 elapsed_ns_ = 0;
    atomic<u32> arrivals_;
    alignas(apart) atomic<u32> clock_;
};

void worker_thread::run() noexcept { owner->take_part(self); }

} // namespace

void multiply(u32 times) noexcept
{
    for (u64 value = times; times > 0; --times) {
        value *= 0x9e3779b97f4a7c15;
        asm volatile("" : "+r"(value));
    }
}

bool run_window(load& work, const window& how) noexcept
{
    if (how.counter)
        return how.counter->run(work);
    // Not on the stack: each thread keeps loading the clock.
    auto* threads = create<window_run>(work, how);
    const bool ran = threads && threads->execute();
    destroy(threads);
    return ran;
}

} // namespace ksync::detail::bench
