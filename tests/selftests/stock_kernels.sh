#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Debian's PREEMPT_RT kernel.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

preempt_rt() {
	need_kernel rt
	torture_passes "$(core) $(controls)" --in vm --seconds 0.5 --kernel rt
}

a_real_time_reader_shares_a_cpu_with_the_writer() {
	printf '%s\n' '. /common.sh' load_primitives 'load probe scenario=rt_reader' 'dmesg | grep ksync_probe:' >job
	in_guest 0 --kernel rt --cpus 1 job
	has out 'both made progress'
}

each_context_works_on_preempt_rt() {
	in_guest 0 --kernel rt --cpus 2 --file "$source/build/tests/inversion" "$here/guest/contexts.sh"
}

# Of Debian's kernels here, only this one can rehearse a suspend.
signals_and_suspend_work_on_preempt_rt() {
	in_guest 0 --kernel rt --cpus 2 --module kernel/example/gate "$here/guest/waits.sh"
	has out '^ok [0-9]+ suspend_gets_past_a_freezable_wait$'
}

preempt_rt_refuses_other_modes() {
	need_qemu
	expect_status 2 ksync torture ticket_lock --in vm --cpus 1 --kernel rt --preempt none
	has err 'lacks the mode none'
}

run_tests each_context_works_on_preempt_rt preempt_rt a_real_time_reader_shares_a_cpu_with_the_writer \
	signals_and_suspend_work_on_preempt_rt preempt_rt_refuses_other_modes
