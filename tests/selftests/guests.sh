#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# How a guest is chosen, built for and started on hosts that differ from this one, and torture's rarer options.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

briefly='ticket_lock --in vm --cpus 2 --seconds 0.05 --subtests stress'

# Puts a QEMU on the PATH that notes its arguments in "calls", runs shell command $1, and then is the real one.
wrap_qemu() {
	need_qemu
	mkdir bin
	printf '#!/bin/sh\necho "$*" >>"%s/calls"\n%s\nexec "%s" "$@"\n' "$PWD" "$1" "$(command -v qemu-system-x86_64)" \
		>bin/qemu-system-x86_64
	chmod +x bin/qemu-system-x86_64
	PATH=$PWD/bin:$PATH
}

a_notice_of_a_mitigation_is_no_warning() {
	need_kernel 6.12
	need_checkout
	# The last -cpu counts.
	wrap_qemu 'set -- "$@" -cpu EPYC-Milan'
	echo 'dmesg | grep WARNING:' >job
	expect_status 0 ksync-guest --kernel 6.12 --cpus 1 --emulate job
	has out 'Speculative Return Stack Overflow: WARNING:'
}

kvm_gets_the_hosts_cpu() {
	wrap_qemu 'printf "KTAP version 1\n1..1\nok 1 ticket_lock\n# Totals: pass:1 fail:0 skip:0\n@ksync exit 0\n" >&4; exec sleep 1000'
	expect_status 0 ksync torture ticket_lock --in vm --accel kvm
	has calls '^-accel kvm -cpu host\b'
	lacks calls 'tcg|maxcpus|lpj|hypervisor'
	has err 'on 4 virtual CPUs'
}

a_kvm_that_does_not_start_gives_way() {
	# shellcheck disable=SC2016 # for the wrapper to expand
	wrap_qemu '[ "$2" != kvm ] || { echo "failed to initialize kvm" >&2; exit 1; }'
	expect_status 0 ksync bench ticket_lock --in vm --accel kvm --cpus 1 --threads 1 --seconds 0.01 --json run.json
	has err 'failed to initialize kvm'
	has err 'KVM did not start, so the guest is emulated'
	has calls '^-accel tcg.*-la57'
	holds run.json .where.emulated
}

trouble_before_the_modules_is_the_guests() {
	wrap_qemu 'echo "[ 0.4] BUG: KASAN: wild-memory-access in irq_entry" >&3; exit 0'
	expect_status 2 ksync torture ticket_lock --in vm --accel tcg
	has err 'before any module was loaded.*KASAN: wild-memory-access'
	lacks out 'not ok'
	rm "$(sed -n 's/.*the console log is //p' err)"
}

# shellcheck disable=SC2086 # a word for each argument
the_preemption_mode_is_the_real_one() {
	need_qemu
	expect_status 0 ksync torture $briefly --preempt voluntary
	has err 'runs with preempt=voluntary$'
}

# shellcheck disable=SC2086 # likewise
a_missing_preemption_mode_is_refused() {
	need_qemu
	! grep -q '^CONFIG_ARCH_HAS_PREEMPT_LAZY=y' "$(ksync kernel)/.config" || skip "the default kernel has every mode"
	expect_status 2 ksync torture $briefly --preempt lazy
	has err 'lacks the mode lazy; it has: none voluntary full$'
	[ ! -s out ] || fail "it ran all the same"
}

# Runs a command where the system calls itself Ubuntu, and the default guest kernel seems to be installed and running.
# The mounts are private, and nothing is installed.
as_if_installed() {
	# shellcheck disable=SC2016 # for the inner shell
	unshare --mount --map-root-user sh -ec '
		mount -t tmpfs none /boot
		mkdir -p lib/modules/no-headers
		mount -t overlay none -o "lowerdir=$PWD/lib:$(realpath /lib)" "$(realpath /lib)"
		echo ID=ubuntu >os-release
		mount --bind os-release /etc/os-release
		ln -s "$1/../../../../vmlinuz" "/boot/vmlinuz-$2"
		shift 2
		exec "$@"' sh "$kdir" "$release" "$@"
}

# shellcheck disable=SC2086 # a word for each argument
an_installed_kernel_needs_no_download() {
	need_qemu
	kdir=$(realpath "$(ksync kernel)")
	release=$(cat "$kdir/../../../../release")
	for name in "$(uname -r)" "$release"; do
		mkdir -p "lib/modules/$name"
		ln -sn "$kdir" "lib/modules/$name/build" 2>/dev/null || true
	done
	as_if_installed true || skip "this needs a mount namespace and overlayfs"
	export XDG_CACHE_HOME="$PWD/cache"
	expect_status 0 as_if_installed ksync torture $briefly
	has err "booting $release"
	for choice in running "$release" "$kdir"; do
		expect_status 0 as_if_installed ksync kernel "$choice"
		has out "^$kdir\$"
	done
	refuses 'install linux-headers-no-headers' as_if_installed ksync kernel no-headers
	refuses "needs Debian's archive.*--kernel running" as_if_installed ksync kernel rt
	refuses 'is built for x86_64, not arm64' as_if_installed ksync kernel running --arch arm64
	[ ! -d cache/ksync/kernels ] || fail "it downloaded: $(ls cache/ksync/kernels)"
}

# Prints the compilers for a kernel whose configuration has the lines $1.
toolchain_for() {
	mkdir -p kdir
	echo "$1" | tr ' ' '\n' >kdir/.config
	# shellcheck disable=SC2016 # for the inner shell
	sh -ec '. "$0"; choose_toolchain kdir; echo "$CC, $CXX, ${LLVM-}"' "$source/kernel/toolchain.sh"
}

the_compilers_match_the_kernel() {
	need_checkout
	unset CC CXX LLVM CROSS_COMPILE
	mkdir bin
	for name in gcc-90 g++-90 gcc-91 my-c++ clang-90 clang++-90 ld.lld-90 llvm-objcopy-90; do
		printf '#!/bin/sh\necho %s\n' $name >bin/$name
	done
	chmod +x bin/*
	PATH=$PWD/bin:$PATH
	gcc='CONFIG_CC_IS_GCC=y CONFIG_GCC_VERSION' clang='CONFIG_CC_IS_CLANG=y CONFIG_LD_IS_LLD=y CONFIG_CLANG_VERSION'
	{
		toolchain_for "$gcc=900100"
		toolchain_for "$gcc=50100"
		CC='env gcc-90' toolchain_for "$gcc=120200"
		CXX=my-c++ toolchain_for "$gcc=900100"
		CC=clang-90 toolchain_for "$gcc=900100"
		LLVM=1 toolchain_for "$clang=900000"
	} >out 2>err
	printf '%s\n' 'gcc-90, g++-90, ' 'gcc, g++, ' 'env gcc-90, env g++-90, ' 'gcc-90, my-c++, ' 'gcc-90, g++-90, ' \
		'clang-90, clang++-90, -90' | diff - out
	has err 'CC=clang-90 cannot build modules for this kernel'
	unset CC CXX LLVM
	refuses 'need g\+\+-91, which is missing: install g\+\+-91$' toolchain_for "$gcc=910100"
	refuses 'install clang-91$' toolchain_for "$clang=910000"
	[ "$(uname -m)" = aarch64 ] || refuses 'install g\+\+-91-aarch64-linux-gnu$' toolchain_for "CONFIG_ARM64=y $gcc=910100"
	export LLVM=1
	refuses 'GCC built' toolchain_for "$gcc=900100"
}

the_options_of_the_kernels_harnesses_work() {
	need_qemu
	refuses 'bind_writers: the run has no CPU 3' ksync torture --in vm --cpus 3 --bind-writers 1-3
	torture_passes 'shared_mutex linux_rt_mutex rcu_memb' --in vm --cpus 3 --seconds 1 \
		--rt-boost 1 --bind-writers 2 --bind-readers 0-1 --object-debug 1
	has out 'bound writers ended on CPUs: 2, 2$'
	has out 'bound readers ended on CPUs: [01](, [01])*$'
	[ "$(grep -c 'boosts to real time' out)" -eq 1 ] || fail "rt_boost=1 is for rt_mutex alone"
	for subtest in fwd_progress object_debug; do
		has out "^    ok [0-9]+ $subtest\$"
	done
	has out '^    ok [0-9]+ heavy_fence($| # SKIP)'
	torture_passes 'qspinlock mutex srcu' --in vm --cpus 2 --seconds 0.5 --subtests stress --writer-fifo 1 --rt-boost 2
	has out ' [1-9][0-9]* boosts to real time'
}

# Both targets at once, since each mostly waits.
a_stalled_reader_is_reported() {
	need_qemu
	ksync torture rcu_memb --stall-cpu 22 --seconds 0.5 >user 2>user_log &
	expect_status 0 ksync torture rcu_sched --in vm --cpus 2 --subtests stall_cpu
	wait $! || fail "$(cat user user_log)"
	has user_log 'rcu_memb stall: a grace period has waited 21 s for thread'
	for results in out user; do
		has $results '^    ok [0-9]+ stall_cpu$'
		has $results ' 1 stall warnings'
	done
}

run_tests a_notice_of_a_mitigation_is_no_warning kvm_gets_the_hosts_cpu a_kvm_that_does_not_start_gives_way \
	trouble_before_the_modules_is_the_guests the_preemption_mode_is_the_real_one a_missing_preemption_mode_is_refused \
	an_installed_kernel_needs_no_download the_compilers_match_the_kernel the_options_of_the_kernels_harnesses_work \
	a_stalled_reader_is_reported
