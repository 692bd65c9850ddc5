#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync try takes locks as people write them. Each passes as it is, and fails with a fault planted.
# shellcheck source=tests/selftests/candidates.sh
. "$(dirname "$0")/candidates.sh"

passes() {
	need_checkout
	expect_status 0 ksync try "$@" --strict --seconds 1 --executions 3000
	only_expected_skips
}

waits_and_notifies() {
	passes "$candidates/waiting_flag.hpp" --stages model,torture,sim
	variant "$candidates/waiting_flag.hpp" 's/_order_release/_order_relaxed/'
	caught_by model 'MISSING ORDERING: the relaxed store at .*lock.hpp:[0-9]+ must be release'
	variant "$candidates/waiting_flag.hpp" '/notify_one/d'
	caught_by model 'lost wake-up'
}

fences_and_plain_fields() {
	passes "$candidates/fenced_ticket.hpp" --stages model
	variant "$candidates/fenced_ticket.hpp" '/fence(std::memory_order_release/d'
	caught_by model 'data race on holders_ticket: .* at lock.hpp:[0-9]+ after .* at lock.hpp:[0-9]+'
	variant "$candidates/fenced_ticket.hpp" 's/std::atomic_ref(serving).load(std::memory_order_relaxed)/serving/'
	caught_by model 'data race on serving'
}

nodes_on_the_heap() {
	passes "$candidates/allocating_clh.hpp" --stages model
	variant "$candidates/allocating_clh.hpp" 's/_order_release);/& delete holder;/'
	caught_by model 'freed|data race'
}

c11_atomics_and_futexes() {
	passes "$candidates/futex_mutex.c" --stages model,torture,sim
	has out '# candidate +256 '
	variant "$candidates/futex_mutex.c" 's/awaited, memory_order_acquire/awaited, memory_order_relaxed/'
	caught_by model 'keep polling'
	has out 'MISSING ORDERING: the relaxed read-modify-write at .*lock.c:[0-9]+ must be acquire'
	variant "$candidates/futex_mutex.c" 's/state, awaited, memory/state, locked, memory/; s/_WAIT_PRIVATE, awaited/_WAIT_PRIVATE, locked/'
	caught_by model 'lost wake-up'
}

builtins_and_volatiles() {
	passes "$candidates/sync_rwlock.c" --stages model
	variant "$candidates/sync_rwlock.c" 's/__sync_lock_release(&lock->has_writer)/lock->has_writer = 0/'
	caught_by model 'MISSING ORDERING: the relaxed store'
	variant "$candidates/sync_rwlock.c" 's/__sync_fetch_and_add(&lock->readers, 1)/__atomic_fetch_add(\&lock->readers, 1, __ATOMIC_ACQ_REL)/'
	caught_by model 'has_writer is 0x0 \(stale\)'
}

several_files_and_macros() {
	need_checkout
	mkdir 'my headers'
	printf '#include <atomic>\nstruct base { std::atomic<int> word{0}; void lock(); void unlock(); };\n' >'my headers/base.h'
	printf '#include <base.h>\nstruct candidate : base {};\n' >lock.cpp
	cat >more.cpp <<-'END'
		#include <base.h>
		void base::lock() { while (word.exchange(1, ON_ENTRY)) {} }
		void base::unlock() { word.store(0, ON_EXIT); }
	END
	set -- lock.cpp more.cpp -I 'my headers'
	passes "$@" -DON_ENTRY=std::memory_order_acquire -D ON_EXIT=std::memory_order_seq_cst --stages model,torture --relax
	has out "relax: the seq_cst store at $PWD/more.cpp:3 could be release"
	has out 'relax: the scenarios need 1 of 2 orderings .* exhaustive'
	expect_status 1 ksync try "$@" -DON_ENTRY=std::memory_order_relaxed -DON_EXIT=std::memory_order_relaxed --stages model
	has out 'MISSING ORDERING: the relaxed read-modify-write at .*more.cpp:2 must be acquire'
	has out '# and the relaxed store at .*more.cpp:3 must be release'
}

parks_on_the_standard_library() {
	printf '#include <mutex>\nusing candidate = std::mutex;\n' >lock.hpp
	passes lock.hpp --stages model,torture
	cat >parked.c <<-'END'
		#include <pthread.h>
		struct candidate { pthread_mutex_t guard; pthread_cond_t freed; int is_held; };
		void candidate_lock(struct candidate *c)
		{
			pthread_mutex_lock(&c->guard);
			while (c->is_held) pthread_cond_wait(&c->freed, &c->guard);
			c->is_held = 1;
			pthread_mutex_unlock(&c->guard);
		}
		void candidate_unlock(struct candidate *c)
		{
			pthread_mutex_lock(&c->guard);
			c->is_held = 0;
			pthread_cond_signal(&c->freed);
			pthread_mutex_unlock(&c->guard);
		}
	END
	passes parked.c --stages model
	variant parked.c '/cond_signal/d'
	caught_by model 'lost wake-up'
	variant parked.c 's/while (c->is_held)/if (c->is_held)/'
	caught_by model 'FAILED'
}

a_fence_meets_seq_cst_accesses() {
	passes "$candidates/fenced_writer.c" --stages model
	variant "$candidates/fenced_writer.c" 's/fence(memory_order_seq_cst/fence(memory_order_acq_rel/'
	caught_by model 'MISSING ORDERING: the acq_rel fence at .* must be seq_cst'
}

judges_the_code_that_ships() {
	variant "$candidates/futex_mutex.c" 's/unlocked, memory_order_release/unlocked, ORDER/
		1a#ifdef __SANITIZE_THREAD__\n#define ORDER memory_order_release\n#else\n#define ORDER memory_order_relaxed\n#endif'
	caught_by model 'MISSING ORDERING: the relaxed read-modify-write .* must be release'
	variant "$candidates/futex_mutex.c" '1a#ifdef __SANITIZE_THREAD__\n#error\n#endif'
	passes lock.c --stages sim,model
	# Neither the volatile nor the other word's acquire orders anything.
	variant "$candidates/ticket_in_thread.c" 's/memory_order_acquire/memory_order_relaxed/
		s/^static _Thread.*/& static volatile int is_off; static atomic_int other;/
		s/^\tticket = /if (is_off) return; &/; s/sched_yield();/& atomic_load_explicit(\&other, memory_order_acquire);/'
	caught_by model 'not ok 1 two_threads$'
}

links_a_library() {
	echo 'void note_attempt(void) {}' | gcc -shared -fPIC -x c - -o libnotes.so
	variant "$candidates/futex_mutex.c" 's/^\tint expected = unlocked;/& note_attempt();/'
	expect_status 0 ksync try lock.c -L . -lnotes --stages model,torture --seconds 1
	has out '^ok 2 torture$'
	has out "^# ORDERINGS UNCHECKED: .*'note_attempt', which is a library's"
}

torture_names_the_demand_too() {
	need_checkout
	lock=$candidates/ticket_in_thread.c
	expect_status 1 ksync try "$lock" --stages torture --timeout 1 --seconds 1
	has out 'failed when one thread held two .* --one-at-a-time'
	expect_status 0 ksync try "$lock" --stages torture --seconds 1 --one-at-a-time
}

backs_off_by_the_cycle_counter() {
	[ "$(uname -m)" = x86_64 ] || skip "this needs x86"
	variant "$candidates/ticket_in_thread.c" \
		's/sched_yield();/for (unsigned long end = __builtin_ia32_rdtsc() + 500; __builtin_ia32_rdtsc() < end;) ;/'
	passes lock.c --stages model --one-at-a-time
	sed -i 's/memory_order_acquire/memory_order_relaxed/' lock.c
	caught_by model 'MISSING ORDERING: the relaxed load'
}

kernel_code() {
	need_qemu
	variant "$kernel_example" '/linux.processor.h/d'
	passes lock.c --stages model,torture,kernel,sim
	variant "$kernel_example" 's/smp_cond_load_acquire/smp_cond_load_relaxed/'
	caught_by model 'MISSING ORDERING: the relaxed load at .*lock.c:[0-9]+ must be acquire'
}

need_concurrency_kit() {
	[ -e /usr/include/ck_spinlock.h ] || skip "Concurrency Kit is not installed"
}

concurrency_kit() {
	need_concurrency_kit
	set -- -DCK_USE_CC_BUILTINS=1 --stages model
	for kind in fas cas dec ticket; do
		passes "$candidates/ck_spinlock.c" -DKIND=$kind -DCK_MD_RMO "$@"
	done
	# These read the lock between their release fence and the handoff, so C++ does not order that before a free.
	passes "$candidates/ck_queue_locks.c" -DCK_MD_RMO --never-freed "$@"
	passes "$candidates/ck_spinlock.c" -DKIND=mcs -DWITH_MCS_NODES -DCK_MD_RMO --never-freed "$@"
	passes "$candidates/ck_queue_locks.c" -DCLH -DCK_MD_RMO "$@"
}

# With those alone, it is wrong on relaxed memory.
concurrency_kit_with_x86s_fences() {
	need_concurrency_kit
	[ "$(uname -m)" = x86_64 ] || skip "this needs x86"
	expect_status 1 ksync try "$candidates/ck_spinlock.c" -DKIND=fas -DCK_USE_CC_BUILTINS=1 --stages model
	has out 'MISSING ORDERING: the relaxed store .*at /usr/include/spinlock/fas.h:[0-9]+ must be release'
}

run_tests waits_and_notifies fences_and_plain_fields nodes_on_the_heap c11_atomics_and_futexes builtins_and_volatiles \
	several_files_and_macros parks_on_the_standard_library a_fence_meets_seq_cst_accesses judges_the_code_that_ships \
	links_a_library torture_names_the_demand_too backs_off_by_the_cycle_counter \
	kernel_code concurrency_kit concurrency_kit_with_x86s_fences
