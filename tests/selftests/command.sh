#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The command line: what it takes, and how it refuses the rest.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

lists_the_catalog() {
	expect_status 0 ksync list --json list.json
	has out '^qspinlock +lock +both'
	holds list.json '.format == 1 and (.results[] | select(.name == "ticket_lock") | .fifo)'
	holds list.json '[.results[].name] | index("busted_lock") | not'
}

gives_help() {
	expect_status 0 ksync --help
	has out torture
	expect_status 0 ksync torture --help
	has out -nwriters-stress
	expect_status 0 ksync --version
	has out '^ksync [0-9]'
}

names_the_nearest_word() {
	refuses "nearest is 'torture'" ksync tortur
	refuses "nearest is 'qspinlock'" ksync torture qspinlok
	refuses "nearest is 'ticket_lock'" ksync bench ticket
	refuses "nearest is 'linux_rcu'" ksync torture linux_rc --in vm
	refuses "nearest is '--seconds'" ksync torture --secnds 3
	refuses "nearest is 'duel'" ksync torture --subtests dual
	refuses "nearest is 'vm'" ksync torture --in vn
	refuses "nearest is 'debug'" ksync torture --in vm --kernel debg
	refuses "nearest is 'hash_table'" ksync bench --workload hashtable
}

refuses_wrong_numbers() {
	for number in 0 -1 abc 1e3 '' 99999999999999999999999; do
		refuses "seconds: '$number' is not" ksync torture --seconds "$number"
		refuses "threads: '$number' is not" ksync bench --threads "$number"
		refuses "cpus: '$number' is not" ksync torture --in vm --cpus "$number"
	done
	refuses 'seconds' ksync torture --seconds
}

refuses_what_cannot_work() {
	refuses 'name a command' ksync
	refuses 'only in the kernel' ksync torture rcu_sched
	refuses 'only in userspace' ksync torture rcu_liburcu --in vm
	refuses 'only the kernel' ksync torture --onoff_interval 10
	refuses 'no meaning' ksync torture --kernel rt
	refuses 'no operand' ksync list all
	refuses 'bzImage' ksync torture --in vm --kernel .
	refuses 'none of the chosen workloads' ksync bench seqlock --workload barrier
	refuses 'cannot write' ksync bench --json missing/file.json
	refuses "'a\\?b; reboot'" ksync torture "$(printf 'a\nb; reboot')" --in vm
}

run_tests lists_the_catalog gives_help names_the_nearest_word refuses_wrong_numbers refuses_what_cannot_work
