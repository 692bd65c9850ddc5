#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync try --linux chooses its files, and refuses what it cannot check. The trees here hold only empty files.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

all='qspinlock, qrwlock, osq_lock, mutex, rwsem, semaphore, percpu-rwsem, completion, lockref, rcuref, llist, seqlock, refcount, rtmutex'

# Makes the folder $1 look like a tree, with the further files that follow.
make_tree() {
	top=$1
	shift
	for file in include/linux/kconfig.h include/linux/sched.h include/asm-generic/barrier.h "$@"; do
		mkdir -p "$top/${file%/*}"
		: >"$top/$file"
	done
	printf 'VERSION = 9\nPATCHLEVEL = 1\nSUBLEVEL = 0\n' >"$top/Makefile"
}

commit_all() {
	git init -q "$1"
	git -C "$1" add .
	git -C "$1" -c user.name=test -c user.email=test@example.org commit -qm test
}

# Expects the default for tree $1 to be the list $2. None of these trees has the file of its first driver.
chooses() {
	expect_status 2 ksync try --linux "$1"
	has err "^ksync: checking $2\$"
}

other_folders_are_refused() {
	refuses "'missing' is no Linux tree: No such file" ksync try --linux missing
	refuses "'.' is no Linux tree" ksync try --linux . mutex
	make_tree linux lib/llist.c
	refuses "'linux/lib' is no Linux tree.*top folder" ksync try --linux linux/lib
	refuses "'linux/Makefile' is no Linux tree" ksync try --linux linux/Makefile
}

wrong_names_and_flags_are_refused() {
	make_tree linux
	refuses "no driver for 'osq', only for .*osq_lock" ksync try --linux linux osq
	refuses 'only the model stage' ksync try --linux linux mutex --stages model,torture
	refuses '--threads is for a lock of your own' ksync try --linux linux mutex --threads 2
	refuses '--library is for a lock of your own' ksync try --linux linux mutex -l m
	refuses '--seconds' ksync try --linux linux mutex --seconds 0
}

moved_interfaces_are_refused() {
	make_tree linux lib/llist.c
	for name in mutex mutex.c kernel/locking/mutex.c; do
		refuses 'Linux 9.1.0 has no kernel/locking/mutex.c: its interfaces have moved' ksync try --linux linux llist $name
	done
	refuses 'lib/llist.c of this Linux 9.1.0 .*interfaces have moved: the llist driver' ksync try --linux linux llist
}

without_a_head_all_are_chosen() {
	make_tree linux
	chooses linux "$all"
	git init -q linux
	chooses linux "$all"
	make_tree newer kernel/bpf/rqspinlock.c
	chooses newer "$all, rqspinlock"
	# The repository is around the tree, and tracks none of it.
	mkdir home
	: >home/other
	commit_all home
	make_tree home/linux include/linux/rwsem.h
	chooses home/linux "$all"
}

changed_files_are_chosen() {
	make_tree linux include/linux/osq_lock.h kernel/locking/ww_mutex.h lib/llist.c lib/sort.c
	commit_all linux
	echo edited >linux/lib/sort.c
	touch linux/lib/llist.c
	chooses linux "$all"
	echo edited >linux/include/linux/osq_lock.h
	chooses linux osq_lock
	echo staged >linux/kernel/locking/ww_mutex.h
	git -C linux add kernel
	rm linux/lib/llist.c
	: >linux/include/linux/rcuref.h
	chooses linux 'osq_lock, mutex, rcuref, llist'
}

a_tree_may_lie_within_a_repository() {
	make_tree 'product/a kernel' include/linux/rwsem.h
	commit_all product
	echo edited >'product/a kernel/include/linux/rwsem.h'
	chooses 'product/a kernel' rwsem
}

# A file that is only touched makes git refresh its index, if it is let.
nothing_is_written() {
	make_tree linux lib/llist.c include/linux/llist.h
	commit_all linux
	echo '/* edited */' >linux/lib/llist.c
	touch -d 2001-01-01 linux/include/linux/llist.h
	find linux -printf '%p %s %T@ %C@\n' >before
	chooses linux llist
	has err 'the llist driver'
	find linux -printf '%p %s %T@ %C@\n' | diff before -
}

run_tests other_folders_are_refused wrong_names_and_flags_are_refused moved_interfaces_are_refused \
	without_a_head_all_are_chosen changed_files_are_chosen a_tree_may_lie_within_a_repository nothing_is_written
