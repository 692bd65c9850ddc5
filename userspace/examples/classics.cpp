// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Locks and barriers that ask each thread for a node or a number.

#include <ksync/ksync.hpp>
#include <mutex>
#include <thread>
#include <vector>

int main()
{
    constexpr unsigned threads = 3;
    static ksync::mcs_lock queue;
    static ksync::bakery_lock bakery(threads);
    static ksync::dissemination_barrier meeting(threads);
    static unsigned count = 0;

    std::vector<std::thread> workers;
    for (unsigned self = 0; self < threads; ++self) {
        workers.emplace_back([self] {
            ksync::mcs_lock::node own;
            queue.lock(own);
            ++count;
            queue.unlock(own);

            meeting.arrive_and_wait(self);

            ksync::lock_user mine(bakery, self);
            const std::lock_guard held(mine);
            ++count;
        });
    }
    for (std::thread& worker : workers)
        worker.join();
    return count == 2 * threads ? 0 : 1;
}
