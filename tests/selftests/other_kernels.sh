#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Debian's 6.12, the newest kernel that Debian offers, one that Clang built with kCFI and ThinLTO, and arm64.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

need_arm64_qemu() {
	command -v qemu-system-aarch64 >/dev/null || skip "QEMU for arm64 is not installed"
	kinds_of_run='no_preempt_count preempt_none'
}

the_core_passes_with() {
	need_qemu
	torture_passes "$(core) $(controls)" --in vm --seconds 0.5 "$@"
	note "$(sed -n 's/^ksync: booting //p' err)"
}

linux_6_12_passes() {
	need_kernel_unlike 6.12
	the_core_passes_with --kernel 6.12
}

the_c_locks_fire_the_contention_tracepoints() {
	need_kernel 6.12
	grep -q __tracepoint_contention_begin "$(ksync kernel 6.12)/Module.symvers" || skip "this kernel does not export them"
	in_guest 0 --kernel 6.12 --cpus 2 "$here/guest/tracepoints.sh"
}

the_latest_passes() {
	need_kernel_unlike latest 6.12
	the_core_passes_with --kernel latest
}

lazy_preemption_passes() {
	need_kernel latest
	grep -q '^CONFIG_ARCH_HAS_PREEMPT_LAZY=y' "$(ksync kernel latest)/.config" || skip "the latest kernel is too old for it"
	torture_passes 'qspinlock mutex rcu_memb linux_rcu' --in vm --seconds 0.5 --kernel latest --preempt lazy
	has err 'runs with preempt=lazy$'
}

kcfi_and_thin_lto_pass() {
	the_core_passes_with --kernel clang
	expect_status 0 ksync bench rcu_memb --kernel clang --in vm --cpus 2 --threads 2 --seconds 0.02
	has out linux_rcu
}

arm64_passes() {
	need_arm64_qemu
	the_core_passes_with --arch arm64
}

# Debian's arm64 kernel lacks CONFIG_PREEMPT_COUNT. There, whoever spins for a sleeping thread on its CPU does so for ever.
nobody_spins_for_a_sleeper() {
	need_arm64_qemu
	kinds_of_run="$kinds_of_run one_cpu"
	torture_passes "$(primitives kernel .may_sleep)" --in vm --arch arm64 --cpus 1 --seconds 1
	has out '^ok [0-9]+ biased_lock$'
}

# Puts a QEMU on the PATH whose CPU is older than LSE.
arm64_passes_without_lse() {
	need_arm64_qemu
	real=$(command -v qemu-system-aarch64)
	mkdir bin
	printf '#!/bin/sh\nexec "%s" "$@" -cpu cortex-a57\n' "$real" >bin/qemu-system-aarch64
	chmod +x bin/qemu-system-aarch64
	PATH=$PWD/bin:$PATH
	torture_passes 'qspinlock ticket_lock mutex srcu ms_queue linux_rcu' --in vm --seconds 0.5 --arch arm64 --accel tcg
}

run_tests linux_6_12_passes the_c_locks_fire_the_contention_tracepoints the_latest_passes \
	lazy_preemption_passes kcfi_and_thin_lto_pass arm64_passes nobody_spins_for_a_sleeper arm64_passes_without_lse
