// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "counter.h"

#include <ksync/lock/qspinlock.hpp>

using namespace ksync;
using namespace ksync::detail;

namespace race {

constinit u64 counter = 0;
constinit qspinlock counter_lock;

[[gnu::noinline]] void increment() { ++counter; }

struct counting {
    void (*count)();
    bool is_locked;

    void run() const noexcept
    {
        for (const u64 start = now_ns(); now_ns() - start < 2 * second; yield_cpu()) {
            for (u32 round = 0; round < 1000; ++round)
                is_locked ? count_under_lock() : count();
        }
    }

    void count_under_lock() const noexcept
    {
        disable_preemption();
        counter_lock.lock();
        count();
        counter_lock.unlock();
        enable_preemption();
    }
};

} // namespace race

void race_count_in_cpp() { race::increment(); }

bool race_run(void (*count)(), bool is_locked)
{
    race::counting body{count, is_locked};
    thread other;
    if (!other.start(body, "ksync_race"))
        return false;
    body.run();
    other.join();
    return true;
}
