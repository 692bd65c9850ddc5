// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "helpers.hpp"
#include <ksync/lock/mutex.hpp>
#include <ksync/rcu/rcu_domain.hpp>
#include <ksync/rcu/rcu_ptr.hpp>
#include <ksync/rcu/rcu_qsbr.hpp>
#include <ksync/rcu/srcu.hpp>
#include <mutex>

using namespace std::chrono_literals;

namespace {

constexpr unsigned limit = 640;
std::atomic<long> alive;

void reclaim(ksync::rcu_head* head)
{
    --alive;
    delete head;
}

template <ksync::Rcu Domain>
void retire_one(Domain& domain)
{
    ++alive;
    domain.retire(new ksync::rcu_head, reclaim);
}

template <ksync::Rcu Domain>
void stall_and_retire(Domain& domain)
{
    domain.set_backlog_limit(limit);
    std::jthread writer;
    const ksync::rcu_read_guard stalled(domain);
    const auto start = std::chrono::steady_clock::now();
    writer = std::jthread([&] {
        for (unsigned round = 0; round < 100 * limit; ++round)
            retire_one(domain);
    });
    eventually([] { return alive > limit; });
    leave_time_for_a_fault();
    const long seen = alive;
    cr_expect_leq(seen, limit + 1 + (std::chrono::steady_clock::now() - start) / 1s * (limit / 64 + 1));
}

} // namespace

KSYNC_SUITE(backlog);

Test(backlog, the_default_limit_holds_flat_out)
{
    ksync::rcu_domain& domain = ksync::rcu_default_domain();
    cr_expect_eq(domain.backlog_limit(), KSYNC_CONFIG_RCU_BACKLOG_LIMIT);
    std::atomic<bool> was_exceeded = false;
    in_threads(4, [&](unsigned index) {
        for (unsigned round = 0; round < 200000; ++round) {
            if (index != 0) {
                retire_one(domain);
            } else if (round < 10) {
                const std::scoped_lock reading(domain);
                std::this_thread::sleep_for(20ms);
            }
            was_exceeded = was_exceeded || alive > static_cast<long>(domain.backlog_limit() * 17 / 16);
        }
    });
    cr_expect_not(was_exceeded);
}

Test(backlog, a_writer_waits_behind_a_stalled_reader)
{
    stall_and_retire(ksync::rcu_default_domain());
    ksync::rcu_barrier();
    ksync::srcu domain;
    stall_and_retire(domain);
}

Test(backlog, nobody_waits_for_their_own_section)
{
    ksync::rcu_memb first;
    ksync::srcu second;
    ksync::rcu_qsbr third;
    const ksync::rcu_qsbr::reader online(third);
    const auto retire_inside = [](auto& domain) {
        domain.set_backlog_limit(1);
        const ksync::rcu_read_guard section(domain);
        for (unsigned round = 0; round < 10000; ++round)
            retire_one(domain);
        cr_expect_eq(domain.backlog(), 10000);
    };
    retire_inside(first);
    retire_inside(second);
    retire_inside(third);
}

Test(backlog, a_callback_does_not_wait)
{
    ksync::rcu_default_domain().set_backlog_limit(1);
    unsigned retired = 0;
    ksync::rcu_retire(&retired, [](unsigned* count) {
        for (; *count < 10000; ++*count)
            retire_one(ksync::rcu_default_domain());
    });
    ksync::rcu_barrier();
    ksync::rcu_barrier();
    cr_expect(retired == 10000 && alive == 0);
}

Test(backlog, holding_a_lock_that_a_reader_needs_is_no_deadlock)
{
    ksync::srcu domain;
    ksync::mutex lock;
    domain.set_backlog_limit(limit);
    lock.lock();
    const sleeper reader([&] {
        const ksync::rcu_read_guard section(domain);
        const std::lock_guard held(lock);
    });
    for (unsigned round = 0; round < limit + 5; ++round)
        retire_one(domain);
    cr_expect_eq(alive, limit + 5);
    lock.unlock();
}
