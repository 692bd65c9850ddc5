// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Which readers of rcu_memb cost a grace period the heavy fence. That is this program's own, and only counts.
#include "expect.hpp"
#include <functional>
#include <ksync/blocking/semaphore.hpp>
#include <ksync/ksync.h>
#include <ksync/rcu/rcu_domain.hpp>
#include <mutex>
#include <thread>

namespace {

unsigned heavy_fences = 0;

/// A thread that reads when it is told to, and otherwise sleeps.
class reader {
public:
    explicit reader(std::function<void()> read) : read_(std::move(read)) {}

    ~reader()
    {
        reads_ = 0;
        asked_.release();
    }

    void read(unsigned times)
    {
        reads_ = times;
        asked_.release();
        done_.acquire();
    }

private:
    void serve()
    {
        for (asked_.acquire(); reads_ != 0; asked_.acquire()) {
            for (unsigned left = reads_; left > 0; --left)
                read_();
            done_.release();
        }
    }

    const std::function<void()> read_;
    unsigned reads_ = 0;
    ksync::semaphore asked_{0};
    ksync::semaphore done_{0};
    std::jthread thread_{[this] { serve(); }};
};

void read_in_cpp() { const std::scoped_lock reading(ksync::rcu_default_domain()); }

void read_in_c()
{
    ksync_c_read_lock();
    ksync_c_read_unlock();
}

unsigned fences_in(unsigned grace_periods)
{
    heavy_fences = 0;
    for (; grace_periods > 0; --grace_periods)
        ksync::rcu_synchronize();
    return heavy_fences;
}

/// Without membarrier, nobody gets a lease.
unsigned fences_for_a_lease() { return ksync::detail::writers_pay_for_fences() ? 1 : 0; }

void readers_that_go_idle_cost_one_fence()
{
    reader in_cpp(read_in_cpp);
    reader in_c(read_in_c);
    for (reader* const each : {&in_cpp, &in_c, &in_cpp}) {
        each->read(1000);
        expect(fences_in(1) == fences_for_a_lease());
        expect(fences_in(100) == 0);
    }
    in_cpp.read(1000);
    in_c.read(1000);
    expect(fences_in(100) == fences_for_a_lease());
}

void a_thread_that_seldom_reads_seldom_costs_one()
{
    reader rare(read_in_cpp);
    unsigned fences = 0;
    for (unsigned round = 0; round < 1000; ++round) {
        rare.read(1);
        fences += fences_in(1);
    }
    expect(fences <= 10);
}

} // namespace

void ksync_os_heavy_fence() { ++heavy_fences; }

int main(int count, char** words)
{
    return run_case(count, words,
                    {CASE(readers_that_go_idle_cost_one_fence), CASE(a_thread_that_seldom_reads_seldom_costs_one)});
}
