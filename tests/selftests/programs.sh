#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The library in real programs: their life cycles, and the machines that they meet.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

built=$source/build/tests

survives_fork() {
	need_checkout
	each_case_passes "$built/forking"
}

survives_threads_signals_dlclose_and_exit() {
	need_checkout
	cp "$built/plugin.so" plugin_a.so
	cp "$built/plugin.so" plugin_b.so
	each_case_passes "$built/life_cycle"
}

containers_own_their_values() {
	need_checkout
	each_case_passes "$built/owned_values"
}

a_global_ring_takes_no_room_in_the_file() {
	need_checkout
	cat >rings.cpp <<-'END'
		#include <ksync/lockfree/mpmc_queue.hpp>
		#include <ksync/lockfree/spsc_queue.hpp>
		constinit ksync::mpmc_queue<int, 1000000> shared;
		constinit ksync::spsc_queue<long, 1 << 20> paired;
		int main() { return !(shared.try_push(1) && paired.try_push(2) && shared.try_pop() == 1 && paired.try_pop() == 2); }
	END
	g++ -std=c++20 -I"$source/userspace/include" -I"$source/kernel/include" -I"$source/build/share/ksync/config" rings.cpp \
		-L"$source/build/lib" -Wl,-rpath,"$source/build/lib" -lksync -o rings
	expect_status 0 ./rings
	[ "$(wc -c <rings)" -lt 500000 ] || fail "the program has $(wc -c <rings) bytes"
}

ends_as_a_process_should() {
	need_checkout
	each_case_passes "$built/exiting"
}

survives_cancellation_clocks_and_fibers() {
	need_checkout
	each_case_passes "$built/interruptions"
}

waiters_suit_the_machines_load() {
	need_checkout
	each_case_passes "$built/wait_policy"
	each_case_passes "$built/spin_trials"
}

idle_readers_cost_grace_periods_no_fence() {
	need_checkout
	each_case_passes "$built/reader_leases"
}

uncontended_locks_never_widen_an_access() {
	need_checkout
	each_case_passes "$built/access_widths"
}

a_waiter_may_stall_at_any_step() {
	need_checkout
	each_case_passes "$built/stalled_steps"
}

the_kernels_rcu_reader_may_be_interrupted_anywhere() {
	need_checkout
	expect_status 0 "$built/interrupted_reader"
	sed 's/^/note: /' out
	expect_status 1 "$built/interrupted_reader" too_deep
	has err 'nest too deeply'
}

memory_follows_the_live_threads() {
	need_checkout
	expect_status 0 "$built/many_threads"
	sed 's/^/note: /' out
}

falls_back_to_fences_without_membarrier() {
	need_checkout
	for answer in ENOSYS EPERM; do
		expect_status 0 "$built/without_membarrier" $answer ksync torture rcu_memb mutex shared_mutex --seconds 0.3
		all_passed 'rcu_memb mutex shared_mutex'
	done
	expect_status 159 "$built/without_membarrier" KILL "$built/example_settings"
	expect_status 0 env KSYNC_NO_MEMBARRIER=1 "$built/without_membarrier" KILL "$built/example_settings"
}

passes_on_one_cpu_that_is_not_the_first() {
	last=$(allowed_cpus | tail -n 1)
	expect_status 0 taskset -c "$last" ksync torture --seconds 0.3 --threads 5
	has out ', 1 CPUs'
	kinds_of_run=one_cpu all_passed "$(primitives user)"
	expect_status 0 taskset -c "$last" ksync bench ticket_lock barrier --peers 0 --threads 1,3 --seconds 0.05 --json -
	holds out ".where | .cpus == 1 and .cpu_set == \"$last\""
}

# Readers take other paths past 32 threads and 32 CPUs.
passes_on_cpus_with_high_numbers() {
	echo 'int gettid(void); int sched_getcpu(void) { return 31 + gettid() % 8; }' | gcc -shared -fPIC -x c - -o cpus.so
	expect_status 0 env LD_PRELOAD=./cpus.so ksync torture srcu shared_mutex --subtests stress --seconds 0.5 --threads 48
	all_passed 'srcu shared_mutex'
	need_checkout
	export LD_PRELOAD="$PWD/cpus.so"
	each_case_passes "$built/forking"
}

run_tests passes_on_cpus_with_high_numbers survives_fork survives_threads_signals_dlclose_and_exit memory_follows_the_live_threads \
	ends_as_a_process_should survives_cancellation_clocks_and_fibers the_kernels_rcu_reader_may_be_interrupted_anywhere \
	containers_own_their_values a_global_ring_takes_no_room_in_the_file \
	waiters_suit_the_machines_load uncontended_locks_never_widen_an_access a_waiter_may_stall_at_any_step \
	idle_readers_cost_grace_periods_no_fence falls_back_to_fences_without_membarrier passes_on_one_cpu_that_is_not_the_first
