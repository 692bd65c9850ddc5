// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Counts that pass what a field holds, and memory that runs out.
#include "helpers.hpp"
#include "scarce_memory.hpp"
#include <ksync/ksync.h>
#include <ksync/rcu/rcu_hash_map.hpp>

using ksync::update_result;

namespace {

/// A grace period that began at the first level must outlast them all.
template <std::invocable Enter, std::invocable Leave>
void nest_deeply(Enter enter, Leave leave)
{
    for (const int depth : {127, 128, 129, 256, 257, 65535, 65536, 65537, 200000}) {
        ksync::rcu_domain& domain = ksync::rcu_default_domain();
        // With a lease, the count moves from the thread's word to its slot on the way.
        for (int read = 0; read < 1000; ++read)
            enter(), leave();
        for (int level = 0; level < depth; ++level)
            enter();
        cr_expect_eq(ksync_c_read_depth(), depth);
        for (int level = 0; level < depth; ++level)
            leave();
        enter();
        const ksync::rcu_cookie cookie = domain.start_poll();
        leave_time_for_a_fault();
        for (int level = 1; level < depth; ++level)
            enter();
        cr_expect_eq(ksync_c_read_depth(), depth);
        for (int level = 1; level < depth; ++level)
            leave();
        leave_time_for_a_fault();
        cr_expect_not(domain.poll(cookie), "at depth %d", depth);
        leave();
        cr_expect_eq(ksync_c_read_depth(), 0);
        eventually([&] { return domain.poll(cookie); });
    }
}

} // namespace

KSYNC_SUITE(rcu_limits);

Test(rcu_limits, readers_nest_to_any_depth)
{
    nest_deeply([] { ksync::rcu_default_domain().lock(); }, [] { ksync::rcu_default_domain().unlock(); });
}

Test(rcu_limits, readers_in_c_nest_to_any_depth)
{
    nest_deeply([] { ksync_c_read_lock(); }, [] { ksync_c_read_unlock(); });
}

Test(rcu_limits, an_array_whose_size_wraps_is_not_allocated)
{
    cr_expect_null(ksync::detail::allocate_array<std::uint64_t>(SIZE_MAX / 8 + 2));
}

Test(rcu_limits, a_first_insertion_may_fail_but_no_erasure)
{
    for (long successes = 0; successes < 4; ++successes) {
        {
            ksync::rcu_hash_map<int, int> map;
            const scarce_memory limit(successes);
            const bool went_in = map.insert(1, 1) == update_result::inserted;
            cr_expect_eq(went_in, successes >= 2, "a bin and a leaf");
            cr_expect(map.erase(1) == (went_in ? update_result::erased : update_result::unchanged));
        }
        cr_expect_eq(ksync::rcu_default_domain().backlog(), 0);
    }
}
