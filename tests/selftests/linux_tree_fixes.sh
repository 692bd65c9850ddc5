#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync try --linux finds the bugs that Linux once had. Each test undoes one fix in a copy of 6.12.
# shellcheck source=tests/selftests/linux_tree_common.sh
. "$(dirname "$0")/linux_tree_common.sh"

# 2021
qrwlock_writer_acquires_too_early() {
	copy_tree
	edit kernel/locking/qrwlock.c 's/cond_read_relaxed/cond_read_acquire/; /while/s/cmpxchg_acquire/cmpxchg_relaxed/'
	is_found qrwlock 'while.*cmpxchg_relaxed'
}

# 2018
qspinlock_node_is_linked_before_it_is_ready() {
	copy_tree
	edit kernel/locking/qspinlock.c 's/^\tsmp_wmb\(\);//; s/xchg_relaxed\(&lock->tail/xchg_release(\&lock->tail/'
	is_found qspinlock 'prev->next'
}

# 2017
osq_node_is_linked_before_it_knows_its_predecessor() {
	copy_tree
	edit kernel/locking/osq_lock.c 's/osq_link_next\(prev, node\)/WRITE_ONCE(prev->next, node)/'
	is_found osq_lock 'prev->next, node'
}

# 2015
osq_node_is_published_by_an_acquire() {
	copy_tree
	edit kernel/locking/osq_lock.c 's/atomic_xchg\(/atomic_xchg_acquire(/'
	is_found osq_lock 'atomic_xchg_acquire'
}

# 2019
rwsem_reader_finds_the_queue_empty() {
	copy_tree
	edit kernel/locking/rwsem.c 's/smp_acquire__after_ctrl_dep\(\);//'
	is_found rwsem 'count\) & RWSEM_WRITER_MASK'
}

# 2019
rwsem_reader_is_granted_before_it_sleeps() {
	copy_tree
	edit kernel/locking/rwsem.c 's/smp_load_acquire\(&waiter/READ_ONCE(waiter/'
	is_found rwsem 'READ_ONCE\(waiter'
}

# 2018
rwsem_reader_is_woken_before_it_is_granted() {
	copy_tree
	edit kernel/locking/rwsem.c 's/smp_store_release\(&waiter/wake_q_add_safe(wake_q, tsk); &/; s/^\t*wake_q_add_safe\(wake_q, tsk\);$//'
	is_found rwsem 'smp_store_release'
}

# 2022
rwsem_killed_writer_wakes_nobody() {
	copy_tree
	edit kernel/locking/rwsem.c 's/(rwsem_del_waiter\(.*) && first/\1 \&\& 0/'
	is_found rwsem 'list_del\(&waiter|rwsem_del_wa'
}

# 2021
mutex_keeps_its_flags_after_a_signal() {
	copy_tree
	edit kernel/locking/mutex.c '/^err:/,/^err_/s/__mutex_remove_waiter.*/list_del(\&waiter.list);/'
	is_found mutex 'list_del\(&waiter\.'
}

# 2015
completion_is_done_while_complete_still_runs() {
	copy_tree
	edit kernel/sched/completion.c '/^bool completion_done/,/^}/s/raw_spin_.*//'
	is_found completion 'READ_ONCE'
	has out 'use after free'
}

# 2019
refcount_frees_without_an_acquire() {
	copy_tree
	edit include/linux/refcount.h 's/^\t*smp_acquire__after_ctrl_dep\(\);//'
	is_found refcount 'fetch_sub_release'
}

# 2025
rcuref_put_reads_the_count_again() {
	copy_tree
	edit lib/rcuref.c '/^bool rcuref_put_slowpath/,/^\{/s/^\{/{ cnt = atomic_read(\&ref->refcnt);/'
	is_found rcuref '^\{ cnt = '
}

# 2015
lockref_revives_the_dead() {
	copy_tree
	edit lib/lockref.c '/^int lockref_get_not_zero/,/^}/s/old.count <= 0/!old.count/'
	is_found lockref CMPXCHG_LOOP
}

# 2019
rwsem_readers_are_granted_before_they_are_counted() {
	copy_tree
	edit kernel/locking/rwsem.c 's/^\tif \(adjustment\)/\tif (0)/
		/wake_q_add_safe\(wake_q, tsk\)/{ n; s/$/ atomic_long_add(adjustment, \&sem->count);/; }'
	is_found rwsem 'smp_store_release'
}

# 2020
percpu_rwsem_count_is_torn_by_an_interrupt() {
	copy_tree
	edit kernel/locking/percpu-rwsem.c 's/^\tthis_cpu_(inc|dec)/\t__this_cpu_\1/'
	is_found percpu-rwsem __this_cpu_
}

# 2022
rtmutex_slow_path_does_not_acquire() {
	copy_tree
	edit kernel/locking/rtmutex.c 's/\txchg_acquire\(&/\tWRITE_ONCE(/; s/^\tsmp_mb__after_atomic\(\);//'
	is_found rtmutex 'WRITE_ONCE\(lock->owner|cmpxchg_relaxed'
}

run_tests qrwlock_writer_acquires_too_early qspinlock_node_is_linked_before_it_is_ready \
	osq_node_is_linked_before_it_knows_its_predecessor osq_node_is_published_by_an_acquire \
	rwsem_reader_finds_the_queue_empty rwsem_reader_is_granted_before_it_sleeps \
	rwsem_reader_is_woken_before_it_is_granted rwsem_killed_writer_wakes_nobody mutex_keeps_its_flags_after_a_signal \
	completion_is_done_while_complete_still_runs refcount_frees_without_an_acquire rcuref_put_reads_the_count_again \
	lockref_revives_the_dead rwsem_readers_are_granted_before_they_are_counted \
	percpu_rwsem_count_is_torn_by_an_interrupt rtmutex_slow_path_does_not_acquire
