// SPDX-License-Identifier: GPL-2.0-only OR MIT
#ifdef KSYNC_HAVE_LIBURCU
#include <ksync/rcu/rcu_liburcu.hpp>
#endif

#include "each_primitive.hpp"
#include "helpers.hpp"
#include <deque>
#include <mutex>
#include <numeric>
#include <tools/harness/rcu_thread.hpp>

using ksync::detail::kind;

namespace {

/// Another thread, which stays in a read-side critical section until leave(). A nested one has already ended.
template <ksync::Rcu Domain>
class stalled_reader {
public:
    explicit stalled_reader(Domain& domain)
        : thread_([this, &domain](const std::stop_token& leaving) {
              const ksync::detail::rcu_thread<Domain> registered(domain);
              const ksync::rcu_read_guard outer(domain);
              {
                  const ksync::rcu_read_guard inner(domain);
              }
              is_reading_ = true;
              eventually([&] { return leaving.stop_requested(); });
          })
    {
        eventually([this] { return is_reading_.load(); });
    }

    void leave() { thread_ = {}; }

private:
    std::atomic<bool> is_reading_ = false;
    std::jthread thread_;
};

struct numbered : ksync::rcu_head {
    static inline std::vector<unsigned> order;
    static inline std::atomic<unsigned> runs;
    unsigned number = 0;

    static void run(ksync::rcu_head* head)
    {
        order.push_back(static_cast<numbered*>(head)->number);
        ++runs;
    }
};

struct tracked : ksync::rcu_obj_base<tracked> {
    static inline std::atomic<int> alive;
    tracked() { ++alive; }
    ~tracked() { --alive; }
};

} // namespace

KSYNC_SUITE(rcu);

Test(rcu, nothing_passes_a_reader)
{
    for_each_primitive<kind::rcu>([]<ksync::Rcu Domain>(const char* name) {
        Domain domain;
        stalled_reader reader(domain);
        numbered callback;
        numbered::runs = 0;
        domain.call(&callback, numbered::run);
        const auto cookie = domain.start_poll();
        sleeper waiter([&] { domain.synchronize(); });
        leave_time_for_a_fault();
        cr_expect_not(waiter.is_done(), "%s", name);
        cr_expect_not(domain.poll(cookie), "%s", name);
        cr_expect_eq(numbered::runs, 0, "%s", name);
        reader.leave();
        eventually([&] { return domain.poll(cookie) && numbered::runs == 1; });
    });
}

Test(rcu, concurrent_waiters_share_grace_periods)
{
    for_each_primitive<kind::rcu>([]<ksync::Rcu Domain>(const char* name) {
        Domain domain;
        stalled_reader reader(domain);
        std::deque<sleeper> waiters;
        for (unsigned index = 0; index < 16; ++index)
            waiters.emplace_back([&] { domain.synchronize(); });
        reader.leave();
        waiters.clear();
        cr_expect_leq(domain.grace_periods_completed(), 2, "%s", name);
    });
}

Test(rcu, callbacks_run_once_in_order_and_in_batches)
{
    for_each_primitive<kind::rcu>([]<ksync::Rcu Domain>(const char* name) {
        Domain domain;
        stalled_reader reader(domain);
        std::vector<numbered> callbacks(5000);
        std::vector<unsigned> expected;
        numbered::order.clear();
        for (numbered& each : callbacks) {
            expected.push_back(each.number = expected.size());
            domain.call(&each, numbered::run);
        }
        reader.leave();
        domain.barrier();
        cr_expect(numbered::order == expected, "%s", name);
        cr_expect_leq(domain.grace_periods_completed(), 2, "%s", name);
    });
}

Test(rcu, grace_periods_cross_the_counter_wrap)
{
    for_each_primitive<kind::rcu>([]<ksync::Rcu Domain>(const char* name) {
        Domain domain;
        const auto first = domain.start_poll();
        for (unsigned round = 0; round < 100; ++round)
            domain.synchronize();
        cr_expect(domain.poll(first), "%s", name);
        const stalled_reader reader(domain);
        cr_expect_not(domain.poll(domain.start_poll()), "%s", name);
    });
}

Test(rcu, a_dying_domain_runs_its_callbacks)
{
    numbered callback;
    ksync::srcu().call(&callback, numbered::run);
    cr_expect_eq(numbered::runs, 1);
}

Test(rcu, srcu_domains_are_independent)
{
    ksync::srcu stalled;
    ksync::srcu other;
    const stalled_reader reader(stalled);
    const auto cookie = stalled.start_poll();
    other.synchronize();
    ksync::rcu_synchronize();
    cr_expect_not(stalled.poll(cookie));
}

Test(rcu, a_qsbr_reader_holds_nobody_up_while_offline_or_waiting)
{
    ksync::rcu_qsbr domain;
    ksync::rcu_qsbr::reader self(domain);
    domain.synchronize();
    self.offline();
    in_threads(1, [&](unsigned) { domain.synchronize(); });
    self.online();
    const sleeper waiter([&] { domain.synchronize(); });
    cr_expect_not(waiter.is_done());
    self.quiescent_state();
}

Test(rcu, the_standard_interface_reclaims_everything)
{
    int deleted_by_hand = 0;
    {
        const std::scoped_lock reading(ksync::rcu_default_domain());
        for (unsigned round = 0; round < 2000; ++round) {
            (new tracked)->retire();
            ksync::rcu_retire(new tracked);
        }
        ksync::rcu_retire(&deleted_by_hand, [weight = std::make_unique<int>(3)](int* count) { *count += *weight; });
        cr_expect_eq(tracked::alive, 4000);
    }
    ksync::rcu_barrier();
    cr_expect_eq(tracked::alive, 0);
    cr_expect_eq(deleted_by_hand, 3);
}

Test(rcu, retire_and_its_base_are_as_in_the_standard)
{
    struct node : ksync::rcu_obj_base<node> {};
    cr_expect(std::is_trivially_copyable_v<node>);
    bool is_freed = false;
    ksync::rcu_retire(std::malloc(1), [&](void* block) { std::free(block), is_freed = true; });
    ksync::rcu_retire(std::malloc(1), &std::free);
    ksync::rcu_retire(new const int(0));
    ksync::rcu_barrier();
    cr_expect(is_freed);
}
