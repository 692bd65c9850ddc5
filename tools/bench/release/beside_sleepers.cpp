// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Prints a result file for uncontended mutexes, while many threads sleep on other objects.
// It is compiled against each release, so it keeps to the first one's interface.
#include <chrono>
#include <cstdio>
#include <ksync/blocking/event.hpp>
#include <ksync/lock/mutex.hpp>
#include <latch>
#include <thread>
#include <vector>

namespace {

using namespace std::chrono_literals;

constexpr int sleeper_count = 2000;
/// Many, so that the luck of one address in the wait table does not decide.
constexpr int lock_count = 256;

constinit ksync::event wakeups[sleeper_count];
constinit ksync::mutex locks[lock_count];

double acquisitions_per_second()
{
    const auto start = std::chrono::steady_clock::now();
    std::chrono::duration<double> elapsed{};
    double count = 0;
    for (; elapsed < 30ms; elapsed = std::chrono::steady_clock::now() - start) {
        for (ksync::mutex& lock : locks) {
            lock.lock();
            lock.unlock();
        }
        count += lock_count;
    }
    return count / elapsed.count();
}

} // namespace

int main()
{
    std::latch started(sleeper_count);
    std::vector<std::jthread> sleepers;
    for (ksync::event& wakeup : wakeups) {
        sleepers.emplace_back([&] {
            started.count_down();
            wakeup.wait();
        });
    }
    started.wait();
    // A waiter spins and yields before it parks.
    std::this_thread::sleep_for(100ms);
    std::printf(R"({"format": 1, "results": [{"name": "mutex", "workload": "beside_sleepers", "threads": 1, )"
                R"("ops_per_second": %.0f}]})"
                "\n",
                acquisitions_per_second());
    for (ksync::event& wakeup : wakeups)
        wakeup.set();
}
