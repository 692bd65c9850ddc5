// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

// The functions that are the same in every flavour. Each flavour's file includes this last, once it has liburcu's
// header with the unprefixed names, and the functions domain() and is_in_critical_section(). Those names are macros,
// so each file defines its own.

#include "cpu_workers.hpp"
#include "deferred_calls.hpp"
#include "table_hooks.hpp"

#include <sched.h>

// NOLINTBEGIN(misc-definitions-in-headers)
namespace {

using ksync::detail::urcu::cpu_workers;
using ksync::detail::urcu::worker;
using ksync::detail::urcu::worker_pool;

constexpr ksync::detail::urcu::flavor_calls own_calls{synchronize_rcu, rcu_thread_online, rcu_thread_offline,
                                                      rcu_read_ongoing, is_in_critical_section};

/// The whole process is its one user.
constinit worker_pool workers(own_calls, 1);
constinit ksync::detail::urcu::deferred_calls deferred(own_calls);
constinit cpu_workers per_cpu;
constinit ksync::detail::urcu::table_hooks tables;
[[gnu::tls_model("initial-exec")]] __thread worker* assigned_worker;
/// Until then, a callback's thread has the worker that runs it.
[[gnu::tls_model("initial-exec")]] __thread bool has_chosen_worker;

call_rcu_data* handle_of(worker* known) noexcept { return reinterpret_cast<call_rcu_data*>(known); }

worker* worker_of(call_rcu_data* handle) noexcept { return reinterpret_cast<worker*>(handle); }

worker* threads_worker() noexcept { return has_chosen_worker ? assigned_worker : workers.own_worker(); }

worker& current_worker() noexcept
{
    worker* found = threads_worker();
    if (!found && per_cpu.is_used())
        found = per_cpu.get(sched_getcpu());
    return found ? *found : workers.default_worker();
}

/// liburcu reports an error in both ways.
int result_of(int error) noexcept
{
    if (error != 0)
        errno = error;
    return -error;
}

/// Programs ask for a worker to get its thread started before a call_rcu() that must be quick.
call_rcu_data* handle_once_started(worker& chosen) noexcept
{
    chosen.start_thread();
    return handle_of(&chosen);
}

} // namespace

void synchronize_rcu() { domain().synchronize(); }

// liburcu has these from 0.14 on.
#ifdef start_poll_synchronize_rcu
urcu_gp_poll_state start_poll_synchronize_rcu() { return {static_cast<unsigned long>(domain().start_poll())}; }

bool poll_state_synchronize_rcu(urcu_gp_poll_state state)
{
    // A long may hold only a cookie's low half. The count of grace periods is near enough to supply the rest.
    const std::uint64_t near = 2 * domain().grace_periods_completed();
    const auto distance = static_cast<long>(state.grace_period_id - static_cast<unsigned long>(near));
    return domain().poll(ksync::rcu_cookie{near + static_cast<std::uint64_t>(distance)});
}
#endif

void call_rcu(::rcu_head* head, void (*callback)(::rcu_head*))
{
    static_assert(sizeof(::rcu_head) == sizeof(ksync_rcu_head) &&
                  offsetof(::rcu_head, func) == offsetof(ksync_rcu_head, callback));
    // A CPU's worker lives as long as a reader may have seen it.
    rcu_read_lock();
    current_worker().call(reinterpret_cast<ksync_rcu_head*>(head),
                          reinterpret_cast<void (*)(ksync_rcu_head*)>(callback));
    rcu_read_unlock();
}

void rcu_barrier() { workers.barrier(); }

call_rcu_data* create_call_rcu_data(unsigned long flags, int cpu)
{
    return handle_of(workers.add_worker(cpu, (flags & URCU_CALL_RCU_RT) != 0));
}

void call_rcu_data_free(call_rcu_data* handle)
{
    if (handle && worker_of(handle) != &workers.default_worker())
        worker_of(handle)->retire();
}

call_rcu_data* get_call_rcu_data() { return handle_once_started(current_worker()); }

call_rcu_data* get_default_call_rcu_data() { return handle_once_started(workers.default_worker()); }

call_rcu_data* get_thread_call_rcu_data() { return handle_of(threads_worker()); }

void set_thread_call_rcu_data(call_rcu_data* handle)
{
    assigned_worker = worker_of(handle);
    has_chosen_worker = true;
}

pthread_t get_call_rcu_thread(call_rcu_data* handle) { return worker_of(handle)->thread(); }

call_rcu_data* get_cpu_call_rcu_data(int cpu) { return handle_of(per_cpu.get(cpu)); }

int set_cpu_call_rcu_data(int cpu, call_rcu_data* handle) { return result_of(per_cpu.set(cpu, worker_of(handle))); }

int create_all_cpu_call_rcu_data(unsigned long flags)
{
    for (int cpu = 0; cpu < cpu_workers::cpu_count(); ++cpu) {
        if (per_cpu.get(cpu))
            continue;
        call_rcu_data* const added = create_call_rcu_data(flags, cpu);
        const int error = added ? per_cpu.set(cpu, worker_of(added)) : ENOMEM;
        if (error != 0)
            call_rcu_data_free(added);
        if (error != 0 && error != EEXIST)
            return result_of(error);
    }
    return 0;
}

void free_all_cpu_call_rcu_data()
{
    for (int cpu = 0; cpu < cpu_workers::cpu_count(); ++cpu) {
        if (worker* const gone = per_cpu.get(cpu); gone && per_cpu.set(cpu, nullptr) == 0) {
            synchronize_rcu();
            call_rcu_data_free(handle_of(gone));
        }
    }
}

// Callbacks pause first, since one may be making or destroying a table.
void call_rcu_before_fork()
{
    workers.pause();
    tables.before_fork();
}

void call_rcu_after_fork_parent()
{
    tables.in_parent();
    workers.resume();
}

// As in liburcu, the child is left with the default worker alone.
void call_rcu_after_fork_child()
{
    ksync_repair_child_once();
    tables.in_child();
    per_cpu.clear();
    assigned_worker = nullptr;
    workers.adopt_orphans();
}

void urcu_register_rculfhash_atfork(urcu_atfork* hooks) { tables.add(hooks); }

void urcu_unregister_rculfhash_atfork(urcu_atfork*) { tables.remove(); }

void defer_rcu(void (*function)(void*), void* argument) { deferred.add(function, argument); }

void rcu_defer_barrier() { deferred.await_all(); }

void rcu_defer_barrier_thread() { deferred.await_own(); }

int rcu_defer_register_thread()
{
    deferred.register_thread();
    return 0;
}

void rcu_defer_unregister_thread() { deferred.unregister_thread(); }

DEFINE_RCU_FLAVOR(rcu_flavor);
// NOLINTEND(misc-definitions-in-headers)
