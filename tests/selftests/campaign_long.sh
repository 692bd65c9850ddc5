#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync campaign on real guests, and the slower ways of ending one on hosts.
# shellcheck disable=SC2016 # it writes scripts
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"
# shellcheck source=tests/selftests/campaign_common.sh
. "$here/campaign_common.sh"

two_kernels_find_a_planted_fault() {
	need_kernel rt
	expect_status 1 ksync campaign ticket_lock busted_lock --kernel distro,rt --cpus 2 --preempt full,none --subtests stress \
		--seconds 1 -o dir
	has out '^not ok 1 distro-cpus2-full-seed1$'
	has out '^not ok 3 rt-cpus2-full-seed1$'
	has out '^ok 4 rt-cpus2-none-seed1 # SKIP .*lacks the mode none'
	has out "^# [123] failed: busted_lock: "
	lacks out 'ticket_lock'
	has dir/rt-cpus2-full-seed1/results.ktap '^ok 1 ticket_lock$'
	has dir/rt-cpus2-full-seed1/console.log '^\[ *[0-9.]+\] Linux version .*-rt'
}

it_resumes_after_the_last_host_is_lost() {
	start_hosts
	echo '[ "$boot" -ne 2 ] || hang' >hook
	start_campaign --hosts b --seeds 3 -o dir
	eventually has_begun dir 2
	lose_host b
	expect_status 2 wait "$running"
	has first.out '^ok 1 .*-seed1$'
	has_lines first.out 2 '^not ok [23] .* # ERROR no host ran it to its end$'
	has first.err 'connect to host 127.0.0.1 .*refused'

	expect_status 0 campaign --hosts b,a --seeds 3 -o dir
	has out '^# Totals: pass:3 '
	has_lines boots 4 .
}

# Signal $1 gives status $2.
the_hosts_stop_at() {
	start_hosts
	echo 'hang "_$HOST_NAME"' >hook
	mkdir tmp
	TMPDIR=$PWD/tmp start_campaign --hosts a,b --seeds 3 -o dir
	eventually test -s hanging_a -a -s hanging_b
	kill "-$1" "$running"
	expect_status "$2" wait "$running"
	eventually has_ended "$(cat hanging_a)"
	eventually has_ended "$(cat hanging_b)"
	has_lines dir/results.ktap 3 'not run yet'
	has_lines boots 2 .
}

the_hosts_stop_at_ctrl_c() {
	the_hosts_stop_at INT 130
	has first.out '3 unfinished'
	rmdir tmp
}

the_hosts_stop_at_a_kill() {
	the_hosts_stop_at KILL 137
}

run_tests two_kernels_find_a_planted_fault it_resumes_after_the_last_host_is_lost the_hosts_stop_at_ctrl_c the_hosts_stop_at_a_kill
