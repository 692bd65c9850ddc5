#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The litmus tests: the model's verdicts, the CPUs' outcomes, and each way to fail.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

need_two_x86_cpus() {
	[ "$(uname -m)" = x86_64 ] && [ "$(nproc)" -ge 2 ] || skip "this needs two x86 CPUs"
}

# Turns the tables in "out" into the file "rows", each as TEST|VARIANT|OUTCOME|SEEN|C++|MODEL.
tabulate() {
	sed -E 's/^ *# [* ] ([^ ].*=[0-9]) +([0-9]+)  (allows|forbids) +/row \1|\2|\3|/' out | awk '
		$2 == "Subtest:" { test = $3 }
		$2 ~ /^with(out)?_fences:$/ { variant = substr($2, 1, length($2) - 1) }
		$1 == "row" { print test "|" variant "|" substr($0, 5) }' >rows
}

# With one CPU it is quick, and the columns of C++ and the model are the same.
tabulate_verdicts() {
	need_model_checker
	expect_status 4 ksync litmus --cpus 1 --seconds 0.01
	tabulate
}

# C++20 allows every outcome of relaxed accesses, and each test's fences or orders forbid just one.
the_model_gives_the_published_verdicts() {
	tabulate_verdicts
	[ "$(wc -l <rows)" -eq $((2 * (8 * 4 + 2 * 16 + 8))) ] || fail "$(wc -l <rows) outcomes"
	grep -v '|allows|reaches$' rows | cut -d'|' -f1-3,5- >exceptions
	diff - exceptions <<-'END'
		SB|with_fences|r0=0 r1=0|forbids|never
		MP|with_fences|r0=1 r1=0|forbids|never
		LB|without_fences|r0=1 r1=1|allows|never (blind spot: Load buffering)
		LB|with_fences|r0=1 r1=1|forbids|never
		IRIW|with_fences|r0=1 r1=0 r2=1 r3=0|forbids|never
		2+2W|with_fences|x=1 y=1|forbids|never
		WRC|with_fences|r0=1 r1=1 r2=0|forbids|never
		fence_pair|with_fences|r0=0 r1=0|forbids|never
		SB_sc|with_fences|r0=0 r1=0|forbids|never
		SB_mixed|with_fences|r0=0 r1=0|forbids|never
		IRIW_sc|with_fences|r0=1 r1=0 r2=1 r3=0|forbids|never
		2+2W_sc|with_fences|x=1 y=1|forbids|never
	END
}

the_manual_lists_the_same_blind_spots() {
	tabulate_verdicts
	sed -n 's/^\([^|]*\)|.*(blind spot: \(.*\))$/\2: \1/p' rows | sort >in_command
	# Joins the lines of each item.
	sed -n '/^## Blind spots/,$p' "$source/docs/model-check.md" | tr '\n' ' ' | sed 's/ - \*\*/\n/g' | tr -s ' ' |
		sed -n 's/^\([^*]*\)\.\*\*.*litmus test .\([A-Za-z0-9_+]*\).*/\1: \2/p' | sort >in_manual
	has in_command .
	diff in_command in_manual
}

x86_buffers_stores_unless_fenced_even_when_busy() {
	need_two_x86_cpus
	busy=
	trap 'kill $busy' EXIT
	for _ in $(seq "$(nproc)"); do
		sh -c 'while :; do :; done' &
		busy="$busy $!"
	done
	expect_status 0 ksync litmus SB fence_pair --seconds 0.2 --timeout 300
	has out '^# Totals: pass:2 '
	tabulate
	for name in SB fence_pair; do
		has rows "^$name\\|without_fences\\|r0=0 r1=0\\|[1-9]"
		has rows "^$name\\|with_fences\\|r0=0 r1=0\\|0\\|"
	done
}

every_test_passes_or_says_why_it_cannot() {
	need_two_cpus
	expect_status 0 ksync litmus --cpus 2 --seconds 0.2 --timeout 300
	has out '^ok 4 IRIW # SKIP 4 threads on 2 CPUs, so the result means little$'
	has out '^ok 6 WRC # SKIP 3 threads on 2 CPUs'
	has out '^# Totals: pass:8 fail:0 skip:3$'
}

one_cpu_gives_no_verdict() {
	expect_status 4 ksync litmus SB --cpus 1 --seconds 0.1
	has out '^ok 1 SB # SKIP 2 threads on 1 CPU,'
	has out 'without_fences: [1-9][0-9]* runs, 0 with all threads'
}

a_dropped_fence_is_caught() {
	need_two_x86_cpus
	need_model_checker
	expect_status 1 ksync litmus busted_fence --seconds 0.01 --timeout 300
	has out 'FAILED: the CPUs showed r0=0 r1=0, which is forbidden'
	has out 'FAILED: the model reaches r0=0 r1=0, which is forbidden'
	has out '^    ok 1 without_fences$'
	has out '^not ok 1 busted_fence$'
}

a_model_that_misses_an_outcome_is_caught() {
	need_two_x86_cpus
	need_model_checker
	expect_status 1 ksync litmus busted_model --seconds 0.01 --timeout 300
	has out 'FAILED: the CPUs showed r0=0 r1=0, which the model never reaches'
	has out '^    ok 2 with_fences$'
	has out '^not ok 1 busted_model$'
}

wrong_words_are_refused() {
	refuses "unknown litmus test 'iriw'; the nearest is 'IRIW'" ksync litmus SB iriw
	refuses "unknown litmus test 'mutex'" ksync litmus mutex --in vm
	refuses "seconds: '0' is not" ksync litmus --seconds 0
	refuses "timeout: 'soon' is not" ksync litmus --timeout soon
	refuses "nearest is 'vm'" ksync litmus --in vn
	refuses 'no meaning' ksync litmus --arch arm64
}

an_interruption_ends_it() {
	ksync litmus SB --seconds 3600 >out 2>err &
	eventually grep -qrs --include=comm ksync_litmus "/proc/$!/task"
	kill $!
	status=0
	wait $! || status=$?
	[ $status -eq 130 ] || fail "exit status $status"
}

it_works_when_installed() {
	need_model_checker
	install_here
	set -- prefix/bin/ksync litmus LB --cpus 1 --seconds 0.01
	expect_status 4 "$@"
	has out 'blind spot'
	[ -f prefix/share/ksync/tools/litmus/kernel/module.c ] || fail "the module's source is not installed"
	bash -c '. prefix/share/bash-completion/completions/ksync
		COMP_WORDS=(ksync litmus "") COMP_CWORD=2
		_ksync ksync "" litmus
		echo "${COMPREPLY[*]}"' >out
	has out '^SB MP LB IRIW 2\+2W WRC fence_pair SB_sc SB_mixed IRIW_sc 2\+2W_sc$'

	rm prefix/libexec/litmus-scenarios.so
	expect_status 1 "$@"
	has err 'the model checker could not search LB'
	rm prefix/libexec/ksync-model
	expect_status 4 "$@"
	has err 'there is no model checker'
	has out 'forbids  not run$'
}

a_guest_runs_them_in_a_module() {
	need_two_x86_cpus
	need_qemu
	expect_status 1 ksync litmus SB 2+2W IRIW fence_pair busted_fence --in vm --accel tcg --cpus 2 --seconds 0.2 --timeout 300
	has out "^# ksync litmus in a guest's kernel: x86_64, 2 CPUs\$"
	has out 'without_fences: [0-9]+ emulated runs'
	has out '^ok 2 IRIW # SKIP 4 threads on 2 CPUs'
	has out 'FAILED: the emulated CPUs showed r0=0 r1=0, which is forbidden'
	has out '^not ok 5 busted_fence$'
	has out '^# Totals: pass:3 fail:1 skip:1$'
}

run_tests the_model_gives_the_published_verdicts the_manual_lists_the_same_blind_spots \
	x86_buffers_stores_unless_fenced_even_when_busy every_test_passes_or_says_why_it_cannot one_cpu_gives_no_verdict \
	a_dropped_fence_is_caught a_model_that_misses_an_outcome_is_caught wrong_words_are_refused an_interruption_ends_it \
	it_works_when_installed a_guest_runs_them_in_a_module
