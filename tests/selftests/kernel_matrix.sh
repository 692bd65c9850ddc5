#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Each kernel with the least preemption that it has, with CPU hotplug, with one CPU, and with many.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Tortures the primitives $1 with the least preemption $2. The other arguments choose the kernel.
# Six virtual CPUs are more than a small machine has cores, and without preemption nothing else helps.
varied() {
	chosen=$1 least=$2
	shift 2
	set -- --in vm --seconds 0.5 "$@"
	kinds_of_run=one_cpu torture_passes "$chosen" "$@" --cpus 1
	kinds_of_run=preempt_$least torture_passes "$chosen" "$@" --cpus $(($(nproc) < 8 ? $(nproc) + 4 : 8)) --preempt "$least"
	torture_passes "$chosen" "$@" --cpus 3 --onoff-interval 50
	has out ' [1-9][0-9]* CPU hotplugs'
}

the_default_with_the_classics() {
	need_qemu
	varied "$(primitives kernel)" none
}

linux_6_12() {
	need_kernel_unlike 6.12
	varied "$(core)" none --kernel 6.12
}

linux_6_1() {
	need_kernel_unlike 6.1
	varied "$(core)" none --kernel 6.1
}

preempt_rt() {
	need_kernel rt
	varied "$(core)" full --kernel rt
}

debug() {
	need_kernel debug
	varied "$(core)" none --kernel debug
}

run_tests the_default_with_the_classics linux_6_12 linux_6_1 preempt_rt debug
