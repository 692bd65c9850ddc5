#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Torture in a guest, and the ways in which a guest can fail.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

the_classics_pass() {
	need_qemu
	torture_passes "$(primitives kernel .classic)" --in vm --seconds 0.3
}

the_core_and_the_controls_pass() {
	need_qemu
	torture_passes "$(core) $(controls)" --in vm --seconds 1
	has out 'preemptions suffered while:.* [1-9][0-9]* holding'
	has out ' [1-9][0-9]* softirqs'
	has out ' [1-9][0-9]* hardirqs'
}

planted_faults_fail() {
	need_qemu
	set -- busted_lock busted_seqlock busted_rcu busted_writer_pref
	expect_status 1 ksync torture "$@" --in vm --seconds 2
	were_caught "$@"
}

subtle_faults_fail() {
	need_qemu
	need_two_cpus
	set -- busted_pending busted_skipping_rcu busted_aba_stack
	expect_status 1 ksync torture "$@" --in vm --seconds 10
	were_caught "$@"
}

# A busy host can leave two of a guest's CPUs on one core for seconds. This QEMU keeps them there: 0 with 1, and 2 with 3.
a_pair_leaves_cpus_that_share_a_core() {
	need_qemu
	need_two_cpus
	mkdir bin
	cat >bin/qemu-system-x86_64 <<-'EOF'
		#!/bin/sh
		for cpu in 0 1 2 3; do
			core=$(echo "$CORES" | sed -n "$((cpu / 2 + 1))p")
			until name=$(grep -ls "^CPU $cpu/" /proc/$$/task/*/comm); do
				kill -0 $$ || exit
				sleep 0.1
			done
			taskset -cp "$core" "$(basename "$(dirname "$name")")"
		done >"$PINNED" 2>&1 &
		exec "$QEMU" "$@" -name debug-threads=on
	EOF
	chmod +x bin/qemu-system-x86_64
	set -- env CORES="$(allowed_cpus)" PINNED="$PWD/pinned" QEMU="$(command -v qemu-system-x86_64)" PATH="$PWD/bin:$PATH" ksync torture
	expect_status 0 "$@" rcu_memb --in vm --cpus 4 --subtests heavy_fence --seconds 0.15
	has out '^    ok 1 heavy_fence$'
	expect_status 1 "$@" busted_pending --in vm --cpus 4 --subtests duel --seconds 10
	were_caught busted_pending
	[ "$(grep -c 'new affinity' pinned)" -eq 4 ] || fail "the CPUs were not pinned: $(cat pinned)"
}

a_hang_is_a_timeout() {
	need_qemu
	expect_status 1 ksync torture busted_wakeup --in vm --timeout 0.5
	has out '^not ok 1 busted_wakeup # TIMEOUT'
}

# Runs script $1 in a guest, and expects a failure that matches $2, with a log that matches $3.
guest_fails() {
	printf '%s\n' '. /common.sh' 'echo the job runs' load_primitives "$1" >job
	in_guest 1 --cpus 1 --stillness "${4:-90}" job
	has err "$2"
	lacks err 'before any module was loaded'
	log=$(sed -n 's/.*the console log is //p' err)
	has "$log" "$3"
	rm "$log"
}

a_panic_fails() {
	guest_fails 'echo c >/proc/sysrq-trigger' 'reported: Kernel panic' 'Call Trace'
}

a_warning_fails() {
	guest_fails 'insmod /modules/ksync_probe.ko scenario=misuse' 'reported: WARNING' 'misuse: a grace period is awaited'
}

a_frozen_guest_fails() {
	guest_fails 'insmod /modules/ksync_probe.ko scenario=hang' 'the guest hangs' 'ksync: the job begins' 12
}

an_early_end_fails() {
	guest_fails 'reboot -f' 'ended before its job' 'reboot: Restarting system'
}

# Puts a QEMU on the PATH whose guest prints $1.
fake_qemu() {
	need_qemu
	mkdir -p bin
	printf '#!/bin/sh\necho $$ >"%s/pid"\nprintf "%s" >&4\nexec sleep 1000\n' "$PWD" "$1" >bin/qemu-system-x86_64
	chmod +x bin/qemu-system-x86_64
	PATH=$PWD/bin:$PATH
}

results_cut_short_fail() {
	fake_qemu 'KTAP version 1\n1..2\nok 1 ticket_lock\n@ksync exit 0\n'
	expect_status 1 ksync torture --in vm
	has err 'cut short'
}

an_interruption_leaves_nothing() {
	fake_qemu 'KTAP version 1\n'
	mkdir tmp
	TMPDIR=$PWD/tmp ksync torture --in vm >out 2>err &
	eventually grep -q KTAP out
	kill -TERM $!
	wait $! || true
	[ ! -d "/proc/$(cat pid)" ] || fail "the guest lives on"
	rmdir tmp
}

a_failed_download_leaves_no_cache() {
	need_qemu
	mkdir bin
	printf '#!/bin/sh\necho half >half.deb\nexit 100\n' >bin/apt-get
	chmod +x bin/apt-get
	expect_status 2 env PATH="$PWD/bin:$PATH" XDG_CACHE_HOME="$PWD/cache" ksync torture --in vm
	has err 'cannot download'
	[ -z "$(find cache -mindepth 3 ! -name '*.lock')" ] || fail "left behind: $(find cache)"
}

run_tests the_core_and_the_controls_pass the_classics_pass planted_faults_fail subtle_faults_fail \
	a_pair_leaves_cpus_that_share_a_core a_hang_is_a_timeout a_panic_fails a_warning_fails \
	a_frozen_guest_fails an_early_end_fails results_cut_short_fail an_interruption_leaves_nothing \
	a_failed_download_leaves_no_cache
