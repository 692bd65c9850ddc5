#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync try --linux passes Debian's two sources of Linux, and fails each of their files once it lacks an order.
# shellcheck source=tests/selftests/linux_tree_common.sh
. "$(dirname "$0")/linux_tree_common.sh"

drivers='qspinlock qrwlock osq_lock mutex rwsem semaphore percpu-rwsem completion lockref rcuref llist seqlock refcount rtmutex'

# Expects a pass of each driver in list $1, with the flags that follow.
all_pass() {
	names=$1
	shift
	# shellcheck disable=SC2086 # a word for each name
	expect_status 0 ksync try --linux "$linux" $names --strict "$@"
	for name in $names; do
		has out "^ok [0-9]+ $name\$"
	done
	[ "$(grep -Ec '^    # .*: (exhaustive,|bounded:) ' out)" -eq "$(grep -c '^    ok' out)" ] || fail "a pass lacks its bounds"
	note "$(sed -n 's/^# \(Linux [0-9.]*\) in .*/\1/p' out): $(grep -c ': exhaustive,' out) of $(grep -c '^    ok' out) searches ended"
}

linux_6_12_passes() {
	need_tree
	all_pass "$drivers" --seconds 10
}

the_newest_passes() {
	need_tree newest
	[ ! -f "$linux/kernel/bpf/rqspinlock.c" ] || drivers="$drivers rqspinlock"
	all_pass "$drivers" --seconds 10
}

other_configurations_pass() {
	need_tree
	all_pass qspinlock --seconds 5 -D CONFIG_NR_CPUS=16384
	all_pass 'mutex rwsem' --seconds 5 -D CONFIG_MUTEX_SPIN_ON_OWNER=n -D CONFIG_RWSEM_SPIN_ON_OWNER=n
}

# In a fresh copy, the sed script $3 breaks file $2, and driver $1 must name a line that matches $4.
breaks() {
	rm -rf linux
	copy_tree
	edit "$2" "$3"
	is_found "$1" "$4"
}

# For the files and paths that linux_tree_fixes.sh leaves out.
planted_faults_are_found() {
	breaks qspinlock kernel/locking/qspinlock.c 's/= node->count\+\+/= 0 * node->count++/' 'node->next'
	breaks qrwlock kernel/locking/qrwlock.c '0,/VAL & _QW_LOCKED/s//VAL \& _QW_WMASK/' _QW_WMASK
	breaks mutex kernel/locking/mutex.c 's/_release(\(&lock->owner, &owner, new)/_relaxed\1/' 'relaxed.*new'
	breaks mutex kernel/locking/ww_mutex.h 's/^\tsmp_mb\(\);//' 'ww->ctx = '
	breaks rwsem kernel/locking/rwsem.c 's/entry_safe\(waiter, tmp, &wlist/entry(waiter, \&wlist/' 'waiter, &wlist'
	has out 'use after return'
	breaks percpu-rwsem kernel/locking/percpu-rwsem.c '/^\tlist_del_init/{ h; d; }; /smp_store_release/G' list_del_init
	has out 'use after return'
	breaks semaphore kernel/locking/semaphore.c '/^ timed_out:/{ n; s/.*//; }' 'list_'
	breaks percpu-rwsem kernel/locking/percpu-rwsem.c 's/smp_mb\(\); .. A.*//' this_cpu_inc
	breaks llist lib/llist.c '/^bool llist_add_batch/,/^}/s/try_cmpxchg/&_relaxed/' try_cmpxchg_relaxed
	breaks seqlock include/linux/seqlock.h '/^raw_read_seqcount_latch_retry/,/^}/s/smp_rmb\(\);//' '!= start'
}

a_spare_barrier_is_listed() {
	copy_tree
	edit kernel/locking/qrwlock.c 's/^\tatomic_or\(/\tsmp_mb(); atomic_or(/'
	expect_status 0 ksync try --linux linux qrwlock --relax --seconds 5
	has out "relax: .* kernel/locking/qrwlock.c:$(grep -n 'smp_mb(); ' linux/kernel/locking/qrwlock.c | cut -d: -f1) "
	[ "$(grep -c 'relax: .*qrwlock\.[ch]:' out)" -eq 1 ] || fail "it lists an order that is needed"
}

a_renamed_function_is_an_error() {
	copy_tree
	edit include/linux/rcuref.h 's/rcuref_put_rcusafe/rcuref_put_in_rcu/'
	refuses 'interfaces have moved: the rcuref driver .*rcuref_put_rcusafe' ksync try --linux linux rcuref
}

the_manuals_example_runs_and_writes_nothing() {
	copy_tree
	git init -q linux
	git -C linux add kernel/locking kernel/sched kernel/rcu kernel/bpf lib include/linux include/asm-generic
	git -C linux -c user.name=test -c user.email=test@example.org commit -qm test
	example_of kernel-patch.md sh 1 >example
	grep -v '^ksync' example | sh -e
	find linux -printf '%p %s %T@\n' >before
	expect_status 1 sh -ec "$(grep -e '^cd' -e '^ksync' example)"
	find linux -printf '%p %s %T@\n' | diff before -
	has out '^1\.\.1$'
	# Line numbers move with each stable release.
	sed -E 's/:[0-9]+//g; s/ +/ /g' out >said
	example_of kernel-patch.md text 1 | sed -E 's/:[0-9]+//g; s/ +/ /g; s/…/\n/g' | some "lines of output" >shown
	while read -r piece; do
		grep -qF -e "$piece" said || fail "it does not say: $piece"
	done <shown
}

an_installation_has_the_drivers() {
	need_tree
	install_here
	expect_status 0 prefix/bin/ksync try --linux "$linux" rcuref --seconds 1
}

run_tests linux_6_12_passes the_newest_passes other_configurations_pass planted_faults_are_found a_spare_barrier_is_listed \
	a_renamed_function_is_an_error the_manuals_example_runs_and_writes_nothing an_installation_has_the_drivers
