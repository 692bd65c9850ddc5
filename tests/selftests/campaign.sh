#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync campaign on this machine: its scenarios, its summary, resuming, and what it refuses.
# shellcheck disable=SC2016 # it writes scripts
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"
# shellcheck source=tests/selftests/campaign_common.sh
. "$here/campaign_common.sh"

userspace_passes_and_fails() {
	set -- --subtests stress --seconds 0.05 --long-hold 0
	expect_status 0 ksync campaign mutex "$@" --seed 7 --seeds 2 -o good
	cmp out good/results.ktap
	has out '^ok 2 user-seed8$'
	has good/user-seed8/results.ktap 'userspace: seed 8,'
	has good/user-seed8/command ' --long-hold 0 '
	expect_status 0 sh good/user-seed8/command
	has out 'userspace: seed 8,'

	expect_status 4 ksync campaign mutex --subtests resize --cpus 1 -o none
	has out '^ok 1 user-cpus1-seed1 # SKIP mutex: it has none of the chosen subtests$'

	expect_status 1 ksync campaign busted_wakeup --timeout 0.2 --summary -o bad
	has out '^1 failed: busted_wakeup: timeout: '
	has bad/results.ktap '^not ok 1 user-seed1$'
}

it_runs_the_product() {
	make_stand_ins
	expect_status 0 campaign --cpus 1,2,1 --preempt full,none --seeds 2 -o "out $odd"
	has_lines out 8 '^ok [0-9] linux_[-A-Za-z0-9_.]*-cpus[12]-(full|none)-seed[12]($| # SKIP)'
	has_lines out 4 '^ok .*-none-seed. # SKIP .*6.0-stand-in lacks the mode none; it has: full lazy$'
	has out '^# Totals: pass:4 fail:0 skip:4$'
	has out '^# 4 skipped: .*lacks the mode none'
	[ "$(head -n 4 boots | xargs)" = '1 full 1 none 2 full 2 none' ] || fail "the first seed's guests were $(cat boots)"
	has err '^ksync: \[1 of 8, about [0-9]+ s left\] pass '
	cd "out $odd"/*-cpus2-full-seed2
	grep -qF "image $kernel/arch" console.log || fail "the console is not in the log: $(cat console.log)"
	holds verdict.json '.verdict == "pass"'
	has results.ktap '^ok 1 mutex$'
	expect_status 0 sh command
	[ -z "$(find ../.. -name pwned)" ] || fail "a name was run"
}

it_takes_each_flag_of_torture() {
	flags_of campaign >flags
	for flag in $(flags_of torture); do
		has flags "^$flag\$"
	done
}

like_failures_are_grouped() {
	make_stand_ins
	cat >hook <<-'EOF'
		case $boot in
		1 | 4 | 7) violate "updates were lost (expected 9, found $boot)" && end 'not ok' ;;
		2 | 5) echo "[ 0.3] BUG: soft lockup - CPU#$boot stuck at ffff8${boot}aa!" >&3 && exit ;;
		3) violate 'a writer got in' && end 'not ok' ;;
		esac
	EOF
	expect_status 1 campaign --seeds 7 --summary -o dir
	sed 's/linux_[^ ]*-seed//g' out >got
	cat >expected <<-'EOF'
		1 passed, 6 failed, 0 skipped
		3 failed: mutex: updates were lost (expected 9, found 1)
		    1 4 7
		    see dir/1
		2 failed: mutex: the guest kernel reported: BUG: soft lockup - CPU#2 stuck at ffff82aa!
		    2 5
		    see dir/2
		1 failed: mutex: a writer got in
		    3
		    see dir/3
	EOF
	diff expected got
	has_lines dir/results.ktap 6 '^not ok'

	expect_status 1 campaign --seeds 7 --summary -o dir
	sed 's/linux_[^ ]*-seed//g' out | diff expected -
	has_lines boots 7 .
}

# Ends a campaign by signal $1 in its third scenario, and expects status $2.
resumes_after() {
	make_stand_ins
	echo '[ "$boot" -ne 3 ] || hang' >hook
	mkdir tmp
	export TMPDIR="$PWD/tmp"
	start_campaign --seeds 4 -o dir
	eventually test -s hanging
	refuses 'a campaign is running in' campaign --seeds 4 -o dir
	kill "-$1" "$running"
	expect_status "$2" wait "$running"
	eventually has_ended "$(cat hanging)"
	has_lines dir/results.ktap 2 '^ok .*seed[12]$'
	has_lines dir/results.ktap 2 '^ok .*seed[34] # SKIP it has not run yet$'
	lacks dir/results.ktap Totals

	expect_status 0 campaign --seeds 4 -o dir
	has out '^# Totals: pass:4 '
	has_lines boots 5 .
	eventually rmdir tmp
}

it_resumes_after_ctrl_c() {
	resumes_after INT 130
	has first.err 'interrupted; the same command resumes'
	has first.out '^# 2 passed, 0 failed, 0 skipped, 2 unfinished$'
}

it_resumes_after_a_kill() {
	resumes_after KILL 137
}

a_failure_outlasts_a_run_that_is_cut_short() {
	make_stand_ins
	echo 'violate "only once" && hang' >hook
	for ending in INT:1 KILL:137; do
		start_campaign -o "$ending"
		eventually grep -rqs 'only once' "$ending"
		kill "-${ending%:*}" "$running"
		expect_status "${ending#*:}" wait "$running"
		expect_status 1 campaign -o "$ending"
		has out '^# 1 failed: mutex: only once$'
	done
	has_lines boots 2 .
}

what_could_not_run_is_no_result() {
	make_stand_ins
	echo 'case $boot in 1) kill -KILL $PPID ;; 2) kill -SEGV $PPID ;; esac; hang' >hook
	export TMPDIR="$PWD"
	expect_status 2 campaign -o dir
	has out '^not ok 1 .* # ERROR its torture was killed by signal 9$'
	expect_status 1 campaign -o dir
	has out '^# 1 failed: .*crash by SIGSEGV$'
}

a_full_disk_is_an_error() {
	make_stand_ins
	cat >hook <<-'EOF'
		first=$(echo dir/*-seed1)
		[ "$boot" -ne 1 ] || { mkdir "${first%1}2" && ln -s /dev/full "${first%1}2/console.log"; }
	EOF
	expect_status 2 campaign --seeds 2 -o dir
	has err "cannot write 'dir/.*-seed2/console.log': No space left on device; the same command resumes"
	has dir/results.ktap '^ok 1 .*-seed1$'
	rm dir/*-seed2/console.log
	ln -s /dev/full dir/results.ktap.partial
	refuses 'results.ktap.partial.: No space left' campaign --seeds 2 -o dir
	expect_status 0 campaign --seeds 2 -o dir
	has err '1 of 2 scenarios to run'
}

foreign_and_damaged_folders_are_refused() {
	make_stand_ins
	expect_status 0 campaign --cpus 1,2 -o dir
	cp -r dir before
	refuses "another campaign: --cpus is '1,2' there, and '2' here" campaign --cpus 2 -o dir
	refuses "another campaign: --stutter is not given there, and '5' here" campaign --cpus 1,2 --stutter 5 -o dir
	refuses "another campaign: NAME is 'mutex' there" campaign qspinlock --cpus 1,2 -o dir
	diff -r before dir
	refuses "'modules' holds '.*', but no campaign.json" campaign -o modules
	refuses "cannot use 'boots' as a folder" campaign -o boots

	verdict=$(echo dir/*-cpus2-seed1/verdict.json)
	jq '.verdict = "fine"' before/*-cpus2-seed1/verdict.json >"$verdict"
	refuses "verdict.json' has the unknown verdict 'fine'; remove it" campaign --cpus 1,2 -o dir
	cp dir/*-cpus1-seed1/verdict.json "$verdict"
	refuses "is the verdict of '.*-cpus1-seed1'" campaign --cpus 1,2 -o dir
	truncate -s 20 "$verdict"
	refuses "verdict.json' is truncated" campaign --cpus 1,2 -o dir
	rm "$verdict"
	expect_status 0 campaign --cpus 1,2 -o dir
	has_lines boots 3 .
	echo '{"format": 1, "choices": []}' >dir/campaign.json
	refuses "campaign.json' lacks the object 'choices'" campaign --cpus 1,2 -o dir
}

wrong_input_is_refused_before_anything_runs() {
	refuses 'with -o DIR' ksync campaign
	set -- ksync campaign -o dir
	refuses "nearest is 'qspinlock'" "$@" qspinlok
	refuses 'only in the kernel' "$@" rcu_sched
	refuses "seconds: 'x' is not" "$@" --seconds x
	refuses "nearest is 'none'" "$@" --preempt full,non
	refuses "cpus: '65' is not" "$@" --in vm --cpus 2,65
	refuses "cpus: '2,,4' has an empty item" "$@" --in vm --cpus 2,,4
	refuses 'with --cpus 2, bind_readers' "$@" --in vm --cpus 4,2 --bind-readers 3
	refuses 'no meaning' "$@" --in user --kernel rt
	refuses 'built for one kernel' "$@" --kernel rt,6.12 --modules .
	refuses "seeds: '0' is not" "$@" --seeds 0
	refuses 'there are not 2 seeds' "$@" --seeds 2 --seed 18446744073709551615
	refuses '20000 scenarios' "$@" --in vm --cpus 1,2 --seeds 10000
	refuses '\--gdb' "$@" --in vm --gdb
	for host in 'a b' "it's" -oProxyCommand=x .. '$(x)' user:password@a; do
		refuses 'is not \[USER@\]HOST' "$@" --hosts="$host"
	done
	expect_status 2 "$@" --kernel debg
	has err "nearest is 'debug'"
	[ ! -e dir ] || fail "it began all the same"
}

run_tests userspace_passes_and_fails it_runs_the_product it_takes_each_flag_of_torture like_failures_are_grouped \
	it_resumes_after_ctrl_c it_resumes_after_a_kill a_failure_outlasts_a_run_that_is_cut_short what_could_not_run_is_no_result \
	a_full_disk_is_an_error foreign_and_damaged_folders_are_refused wrong_input_is_refused_before_anything_runs
