#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# A deterministic guest repeats itself and still finds narrow races, and gdb gets at any failure.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# These sleep much, and guests that run side by side disturb each other's QEMU.
a_seed_gives_the_same_bytes() {
	need_qemu
	set -- ksync torture mutex rcu_memb --in vm --deterministic --seconds 0.3 --seed
	expect_status 0 "$@" 1
	"$@" 1 >second &
	"$@" 1 >third
	wait $!
	cmp out second
	cmp out third
	expect_status 0 "$@" 2
	[ "$(grep 'per thread' out)" != "$(grep 'per thread' second)" ] || fail "the seed changes nothing"
}

narrow_races_are_found() {
	need_qemu
	expect_status 1 ksync torture busted_pending busted_skipping_rcu --in vm --deterministic --seed 1
	were_caught busted_pending busted_skipping_rcu
	has out 'with delays:     at .*\(tools/torture/[a-z_]*\.[hc]pp:[0-9]+\)$'
}

gdb_stops_at_a_hang() {
	need_qemu
	debug_failure busted_wakeup --in vm --timeout 0.3
	has session '^FAILED: threads are stuck$'
	has session '^#.*report_hang'
	has out '^not ok 1 busted_wakeup # TIMEOUT'
}

a_stopped_guest_ends_at_an_interruption() {
	need_qemu
	mkdir tmp
	TMPDIR=$PWD/tmp ksync torture busted_lock --in vm --gdb >out 2>err &
	eventually grep -qs 'gdb -q' err
	kill -TERM $!
	wait $! || true
	rmdir tmp
}

# Its CPU has interrupts off, so the torture's own watchdog could not report it.
a_frozen_guest_shows_its_stack() {
	printf '%s\n' '. /common.sh' 'echo the job runs' load_primitives 'load probe scenario=hang' >job
	in_guest 1 --cpus 1 --stillness 8 job
	has err 'the guest hangs'
	has err ' at stop_here \(.*ksync_probe.c:[0-9]+\)$'
	rm "$(sed -n 's/.*the console log is //p' err)"
}

gdb_finds_the_same_failure() {
	need_qemu
	need_checkout
	command -v gdb >/dev/null || skip "gdb is not installed"
	debug_failure busted_lock --in vm --deterministic --cpus 2 --perturb 0
	has session "^FAILED: $(sed -n 's/^.*: FAILED: \([^(]*[^( ]\).*/\1/p' out | some failures)\$"
	has session '^[0-9]+.*ksync_cpu_awaiting_gdb'
	sed -n '/saw the violation/,/: thread /s/.*\(lock_stress.hpp:[0-9]*\))$/\1/p' out | some frames >reported
	sed -n 's/^#.*\(lock_stress.hpp:[0-9]*\)$/\1/p' session | cmp - reported
	mv out first
	expect_status 1 sh -c "$(sed -n 's/^# To run it again: //p' first | some commands)"
	cmp first out
}

run_tests a_seed_gives_the_same_bytes narrow_races_are_found gdb_stops_at_a_hang \
	a_stopped_guest_ends_at_an_interruption a_frozen_guest_shows_its_stack \
	gdb_finds_the_same_failure
