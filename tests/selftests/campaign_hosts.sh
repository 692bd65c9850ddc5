#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync campaign --hosts, against sshds that it starts.
# shellcheck disable=SC2016 # it writes scripts
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"
# shellcheck source=tests/selftests/campaign_common.sh
. "$here/campaign_common.sh"

the_others_take_over_from_a_lost_host() {
	start_hosts
	# Host b finishes one scenario and hangs in its next. Host a waits for that, or it might take them all.
	cat >hook <<-'EOF'
		[ "$HOST_NAME" != b ] || mkdir b_has_run 2>/dev/null || hang
		until [ "$HOST_NAME" = b ] || [ -e hanging ]; do sleep 0.05; done
	EOF
	mkdir "tmp $odd"
	TMPDIR="$PWD/tmp $odd" start_campaign --hosts a,b --seeds 3 -o "out $odd"
	eventually test -s hanging
	eventually has_begun "out $odd" 3
	lose_host b
	expect_status 0 wait "$running"
	has first.out '^# Totals: pass:3 '
	has first.err '^ksync: lost b while it ran .*-seed3$'
	[ "$(jq -r .host "out $odd"/*/verdict.json | sort | xargs)" = 'a a b' ] || fail "$(cat first.err)"
	for log in "out $odd"/*/console.log; do
		has_lines "$log" 1 'the job begins'
		grep -qF "image $kernel/arch" "$log" || fail "the kernel's name has changed: $(cat "$log")"
	done
	[ -z "$(find . -name pwned)" ] || fail "a name was run"
	eventually has_ended "$(cat hanging)"
}

failures_and_skips_run_once() {
	start_hosts
	echo 'violate "a writer got in" && end "not ok"' >hook
	expect_status 1 campaign --hosts a,: --preempt full,none -o dir
	has out '^# 1 failed: mutex: a writer got in$'
	has out '^ok 2 .* # SKIP .*lacks the mode none'
	has_lines boots 2 .
}

run_tests the_others_take_over_from_a_lost_host failures_and_skips_run_once
