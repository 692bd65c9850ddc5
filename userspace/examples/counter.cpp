// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Locks work with the standard's guards, and a seqlock holds any trivially copyable value.
#include <cstdio>
#include <ksync/ksync.hpp>
#include <mutex>
#include <thread>

struct range {
    long low;
    long high;
};

int main()
{
    ksync::mutex lock;
    long count = 0;
    ksync::seqlock<range> limits(range{0, 100});

    const auto work = [&] {
        for (int round = 0; round < 10000; ++round) {
            limits.update([](range& both) { both = {both.low + 1, both.high + 1}; });
            const range seen = limits.load();
            const std::lock_guard held(lock);
            count += seen.high - seen.low;
        }
    };
    std::thread other(work);
    work();
    other.join();
    std::printf("%ld\n", count);
    return count == 2000000 ? 0 : 1;
}
