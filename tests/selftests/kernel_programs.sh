#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync model takes kernel code without a tree. Each common header passes a program, and fails its fault.
# shellcheck source=tests/selftests/kernel_programs_common.sh
. "$(dirname "$0")/kernel_programs_common.sh"

linux=

what_is_not_modelled_is_named() {
	printf '#include <linux/atomic.h>\nvoid rare(void);\nint main(int count) { if (count > 1) rare(); }\n' >rare.c
	expect_status 0 ksync model rare.c
	expect_status 4 ksync model rare.c -- reached
	has out "UNSEEN: 'rare', which is not modelled"
	sed -i /void/d rare.c
	expect_status 2 ksync model rare.c
	has err "implicit declaration of function 'rare'"
	echo '#include <linux/workqueue.h>' >header.c
	expect_status 2 ksync model header.c
	has err 'linux/workqueue.h'
	has err 'name its source with -I'
	refuses 'without CONFIG_SMP is not modelled' ksync model rare.c -D CONFIG_SMP=n
}

run_tests atomics_and_barriers locks_and_lists memory_and_rcu tasks_and_interrupts what_is_not_modelled_is_named
