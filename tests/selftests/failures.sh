#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# A failure explains itself: its stacks, the command that repeats it, and the flags that shape a guest.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Expects "out" to have a frame of function $1, whose line in the source matches $2.
has_frame() {
	sed -n "s/^.*  at .*$1.* (\\([a-z].*\\):\\([0-9]*\\))\$/\\1 \\2/p" out | sort -u | some "frames of $1" >places
	while read -r file line; do
		sed -n "${line}p" "$source/$file"
	done <places >lines
	has lines "$2"
	lacks out ' at _Z'
}

explains_the_lost_wakeup() {
	has out '^not ok 1 busted_wakeup # TIMEOUT'
	has_frame 'busted_wakeup::lock()' 'park\('
	# A stack, or the thread that has the same, for each that waits.
	awk '/: thread [0-9]+ \(id/ { missing += waits; waits = / is waiting / } /    at .*busted_wakeup::lock|same stack/ { waits = 0 }
		END { exit missing + waits }' out || fail "a waiter has no stack"
}

a_hang_shows_the_stacks() {
	need_checkout
	expect_status 1 ksync torture busted_wakeup --timeout 0.3
	explains_the_lost_wakeup
}

a_violation_shows_who_saw_it() {
	need_checkout
	expect_status 1 ksync torture busted_lock --subtests stress --perturb 0 --threads 3
	has out 'saw the violation$'
	has out 'was here at the violation$'
	sed -z 's/\n[^\n]* then: /, /g' out >unwrapped
	has unwrapped 'its last steps, oldest first:.* lock ([0-9]+), holding \1'
	has out ': lock [0-9]+: its bytes are '
	has_frame 'lock_stress::write' 'a held lock was taken|data\.write'
}

the_printed_command_runs_it_again() {
	ln -s "$(command -v ksync)" "it's ksync"
	expect_status 1 "./it's ksync" torture busted_lock --long-hold 0 --ktap
	has out "^# To run it again: .* busted_lock --long-hold 0 --seed [0-9]+\$"
	grep '^# ksync torture' out >first
	expect_status 1 sh -c "$(sed -n 's/^# To run it again: //p' out | some commands)"
	grep '^# ksync torture' out | cmp - first
	expect_status 0 ksync torture ticket_lock --seconds 0.01 --subtests stress
	lacks out 'again|  at '
}

# One boot serves three checks.
a_guests_hang_shows_the_stacks() {
	need_qemu
	need_checkout
	expect_status 1 ksync torture busted_wakeup --timeout 0.3 --in vm --kernel "$(ksync kernel)" \
		--bootargs "nr_cpus=2 quiet ksync_word='\$(x)'"
	explains_the_lost_wakeup
	has out '^# ksync torture in the kernel: seed [0-9]+, 2 CPUs'
	has out "^# To run it again: .* --bootargs 'nr_cpus=2 quiet ksync_word='"
}

wrong_flags_are_refused() {
	for flag in --gdb --deterministic --bootargs=quiet --kconfig=CONFIG_SMP=y; do
		refuses "${flag%%=*} has no meaning with --in user" ksync torture "$flag"
	done
	refuses 'needs the emulator' ksync torture --in vm --deterministic --accel kvm
	refuses 'holds a control character' ksync torture --in vm --bootargs "$(printf 'a\nb')"
	refuses 'give them as flags of ksync torture' ksync torture --in vm --bootargs 'quiet ksync_torture.seconds=1'
	refuses "'SMP=y' is not like CONFIG_A=y" ksync kernel --kconfig 'CONFIG_BUG=y SMP=y'
	refuses 'needs an option' ksync kernel --kconfig ' '
	refuses "cannot change 'rt'" ksync kernel rt --kconfig CONFIG_BUG=y
}

run_tests a_hang_shows_the_stacks a_violation_shows_who_saw_it the_printed_command_runs_it_again \
	a_guests_hang_shows_the_stacks wrong_flags_are_refused
