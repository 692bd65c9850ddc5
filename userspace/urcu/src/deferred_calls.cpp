// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "deferred_calls.hpp"

#include <algorithm>

namespace ksync::detail::urcu {

namespace {

/// The most calls that liburcu's queue for a thread holds.
constexpr u64 backlog_limit = 4094;

} // namespace

/// Starts as zeros.
struct deferred_calls::backlog {
    atomic<u64> pending;
    /// How many were pending when a wait last timed out. They do not count against the limit.
    u64 tolerated;
    bool is_registered;
};

struct deferred_calls::call : ksync_rcu_head {
    static void run(ksync_rcu_head* head) noexcept
    {
        auto* const self = static_cast<call*>(head);
        self->function(self->argument);
        self->counted_in->pending.fetch_sub(1, release); // pairs with await_own()
        destroy(self);
    }

    void (*function)(void*);
    void* argument;
    backlog* counted_in;
};

deferred_calls::backlog& deferred_calls::own_backlog() noexcept
{
    return *reinterpret_cast<backlog*>(ksync_storage_at(backlogs_, sizeof(padded<backlog>), local_number()));
}

void deferred_calls::add(void (*function)(void*), void* argument) noexcept
{
    backlog& own = own_backlog();
    const u64 pending = own.pending.load(relaxed);
    own.tolerated = std::min(own.tolerated, pending);
    if (pending - own.tolerated >= backlog_limit && !pool_.own_worker() && !pool_.flavor().is_in_critical_section())
        await(own, deadline(longest_implicit_wait_ns));

    if (auto* const added = create<call>(call{{}, function, argument, &own})) {
        own.pending.fetch_add(1, relaxed);
        return pool_.default_worker().call(added, &call::run);
    }
    await_own();
    pool_.flavor().synchronize();
    function(argument);
}

void deferred_calls::await_own() noexcept
{
    if (backlog& own = own_backlog(); own.pending.load(acquire) != 0) // pairs with call::run()
        await(own, {});
}

void deferred_calls::await(backlog& own, deadline limit) noexcept
{
    // It is 0 already, unless a fork() has lost a call.
    if (pool_.barrier(limit))
        own.pending.store(0, relaxed);
    own.tolerated = own.pending.load(relaxed);
}

void deferred_calls::register_thread() noexcept
{
    if (!std::exchange(own_backlog().is_registered, true))
        pool_.add_user();
}

void deferred_calls::unregister_thread() noexcept
{
    await_own();
    if (std::exchange(own_backlog().is_registered, false))
        pool_.remove_user();
}

} // namespace ksync::detail::urcu
