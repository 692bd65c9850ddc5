// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Workers square the numbers that come through a buffer, and add them up in a monitor.
#include <cstdio>
#include <ksync/ksync.hpp>
#include <mutex>
#include <thread>

struct tally {
    int count = 0;
    long sum = 0;
};

int main()
{
    ksync::event go;
    ksync::semaphore licences(1);
    ksync::bounded_buffer<int, 4> numbers;
    ksync::monitor<tally> results;
    ksync::phaser finish(1);

    const auto work = [&] {
        go.wait();
        while (const int number = numbers.pop()) {
            licences.acquire();
            const int square = number * number;
            licences.release();
            const auto held = results.lock();
            ++held->count;
            held->sum += square;
        }
        finish.arrive_and_drop();
    };
    std::jthread workers[2];
    for (std::jthread& each : workers) {
        if (finish.join())
            each = std::jthread(work);
    }

    go.set();
    for (int number = 100; number > 0; --number)
        numbers.push(number);
    const long sum = results.lock_when([](const tally& so_far) { return so_far.count == 100; })->sum;
    numbers.push(0);
    numbers.push(0);
    finish.arrive_and_wait();

    // A condition variable works with any lock.
    ksync::mutex lock;
    ksync::condition_variable changed;
    bool is_printed = false;
    const std::jthread printer([&] {
        std::printf("%ld\n", sum);
        const std::lock_guard held(lock);
        is_printed = true;
        changed.notify_one();
    });
    std::unique_lock held(lock);
    changed.wait(held, [&] { return is_printed; });
    return sum == 338350 ? 0 : 1;
}
