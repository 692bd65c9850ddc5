// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/lock_owners.h>
#include <ksync/detail/wait_table.hpp>
#include <ksync/lockfree/detail/hazard_domain.hpp>
#include <ksync/rcu/detail/reader_slots.hpp>
#include <ksync/rcu/detail/reader_table.hpp>
#include <ksync/rcu/detail/warnings.hpp>
#include <ksync/rwlock/detail/visible_readers.hpp>
#include <tools/bench/worker.hpp>
#include <tools/harness/fiber_locals.hpp>

// The simulator's counterpart of libksync. Each library of subjects includes this once.
// NOLINTBEGIN(misc-definitions-in-headers)
namespace ksync::detail {

constinit wait_table ksync_wait_table;
constinit reader_table ksync_reader_table;
constinit visible_readers ksync_visible_readers;
constinit epoch_line ksync_reader_epoch;
constinit hazard_domain ksync_hazard_domain;
constinit rcu_warnings ksync_rcu_warnings;

void bench::multiply(u32 times) noexcept { sim::spend(sim::expense::multiplication, times); }

extern "C" {

void ksync_os_heavy_fence() { sim::spend(sim::expense::heavy_fence); }
void* ksync_os_allocate(size_t size, size_t) { return sim::allocate(size); }
void ksync_os_free(void*) {}
void ksync_os_log(const char*) {}
void ksync_os_misuse(const char* what) { sim::fail(what); }

uint32_t ksync_os_thread_id() { return sim::this_core() + 1; }
uint32_t ksync_os_current_cpu() { return sim::this_core(); }
uint32_t ksync_os_current_node() { return sim::this_socket(); }
uint32_t ksync_os_usable_cpus() { return sim::node_count(); }

// Only RCU's readers are simulated, so no thread is needed for callbacks.
bool ksync_os_job_schedule(ksync_os_job*) { return false; }
void ksync_os_job_stop(ksync_os_job*) {}

// The checks of CONFIG_KSYNC_DEBUG_LOCKS have no place here.
void ksync_owners_before_lock(uintptr_t) {}
void ksync_owners_acquired(uintptr_t) {}
void ksync_owners_before_unlock(uintptr_t) {}
uint32_t ksync_owners_count_reads(uintptr_t, int) { return 0; }
void ksync_owners_end_movable_read(uintptr_t) {}
}

} // namespace ksync::detail
// NOLINTEND(misc-definitions-in-headers)

// Defines what the simulator looks for in a library.
#define KSYNC_OFFER_SUBJECTS(list) \
    extern "C" [[gnu::visibility("default")]] const ksync::detail::sim::subject* ksync_sim_subject(unsigned index) \
    { \
        return index < (list).size() ? &(list)[index] : nullptr; \
    } \
    KSYNC_FIBER_LOCALS(ksync::detail::sim::thread_local_address)
