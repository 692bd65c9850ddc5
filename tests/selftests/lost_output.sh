#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Output that cannot be written is an error, and costs no other output.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

brief_bench='bench mutex --threads 1 --peers 0 --seconds 0.01 --repeats 3'
brief_sim='sim mcs_lock --threads 2 --steps 1000'

# Each runs a command with a standard output that cannot be written.
to_full_disk() { "$@" >/dev/full; }
to_nowhere() { "$@" >&-; }
to_broken_pipe() {
	rm -f pipe
	mkfifo pipe
	# shellcheck disable=SC2094 # the reader is there only so that the writer can open it
	"$@" 7<>pipe >pipe 7<&-
}

loses_output() {
	for way in 'to_full_disk|No space left' 'to_nowhere|Bad file descriptor' 'to_broken_pipe|Broken pipe'; do
		expect_status 2 "${way%|*}" "$@"
		has err "cannot write .*: ${way#*|}"
		lacks err interrupted
	done
}

# Torture would take hours, so it must stop as well.
each_command_reports_it() {
	# shellcheck disable=SC2086 # a word for each flag
	{
		ksync $brief_bench --json run.json >/dev/null 2>&1
		for command in --help --version --man-page 'torture --help' list 'list --json -' 'torture --seconds 1000' \
			'torture --summary --seconds 1000' "$brief_bench" "$brief_bench --csv -" "$brief_sim" reproduce \
			'litmus SB --seconds 0.01 --timeout 0' 'report run.json --csv -' 'report run.json run.json --fail-slower 5'; do
			loses_output ksync $command
		done
	}
}

the_checker_reports_it() {
	need_model_checker
	set -- "$source/build/libexec/ksync-model" "$source/build/libexec/litmus-scenarios.so" --only SB
	loses_output "$@" --goals
	loses_output "$@" --executions 100
}

closed_descriptors_cost_no_file() {
	# shellcheck disable=SC2086 # a word for each flag
	for command in "$brief_bench" "$brief_sim"; do
		ksync $command --json a.json --csv a.csv >out 2>&- <&-
		ksync $command --json b.json --csv b.csv >out 2>/dev/full
		expect_status 2 to_nowhere ksync $command --json c.json --csv c.csv
		! ksync $command --json d.json --csv d.csv <&- >&- 2>&- || fail "the table was lost in silence"
		for name in a b c d; do
			holds $name.json .complete
			[ "$(wc -l <$name.csv)" -eq 2 ] || fail "$name.csv is not whole"
		done
	done
	expect_status 2 to_nowhere ksync list --json /dev/stdout
	has err 'it is closed'
	command -v gnuplot >/dev/null || return 0
	ksync report a.json -o expected.html
	ksync report a.json -o page.html <&- >&- 2>&-
	cmp expected.html page.html
}

a_lost_file_costs_no_other() {
	# shellcheck disable=SC2086 # a word for each flag
	expect_status 2 ksync $brief_sim --json /dev/full --csv run.csv
	has err "cannot write '/dev/full': No space left"
	has run.csv mcs_lock
	has out mcs_lock
}

a_file_is_replaced_whole_or_not_at_all() {
	mkdir kept
	echo earlier >kept/list.json
	expect_status 2 sh -c 'ulimit -f 1 && exec ksync list --json kept/list.json'
	has err 'cannot write .*: File too large'
	[ "$(cat kept/list.json)" = earlier ] && [ "$(ls -A kept)" = list.json ] || fail "$(ls -lA kept)"
}

a_slow_reader_gets_everything() {
	ksync list --json expected >/dev/null
	python3 - >out <<-'END'
		import fcntl, os, subprocess, sys
		reader, writer = os.pipe2(os.O_NONBLOCK)
		fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096)
		os.set_blocking(reader, True)
		ksync = subprocess.Popen(["ksync", "list", "--json", "-"], stdout=writer)
		os.close(writer)
		while block := os.read(reader, 1):
		    sys.stdout.buffer.write(block)
		sys.exit(ksync.wait())
	END
	cmp expected out
}

run_keeps_the_programs_status() {
	ksync run -- sh -c '[ ! -e /proc/$$/fd/0 ] && [ ! -e /proc/$$/fd/1 ] && [ ! -e /proc/$$/fd/2 ]' <&- >&- 2>&-
	expect_status 7 sh -c 'ksync run -- sh -c "exit 7" 2>/dev/full'
	expect_status 2 sh -c 'ksync run -- true 2>/dev/full'
}

run_tests each_command_reports_it the_checker_reports_it closed_descriptors_cost_no_file a_lost_file_costs_no_other \
	a_file_is_replaced_whole_or_not_at_all a_slow_reader_gets_everything run_keeps_the_programs_status
