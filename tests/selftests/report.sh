#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The report, and the files that it must read or refuse.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Prints a result file in which "steady" stays and the primitive named $1 runs at about $2.
results() {
	jq -n --arg name "$1" --argjson rate "$2" '{format: 1, where: {cpu: $name, ($name): 1}, results: [
		(1, 2) as $threads | {name: $name, ops_per_second: $rate}, {name: "steady", ops_per_second: 1000, peer: true}
		| . + {threads: $threads, workload: "lock", league: $name, repeats: [.ops_per_second * (0.9, 1, 1.1)]}]}'
}

makes_one_page_with_plots() {
	results mine 2000 >a.json
	expect_status 0 ksync report a.json -o page.html
	has page.html '<svg'
	has page.html '<td>mine</td>.*<td>2.00x</td>'
	lacks page.html '<script|<link|<img|src='
}

marks_what_exceeds_the_noise() {
	results mine 2000 >a.json
	results mine 3000 >b.json
	results mine 2100 >c.json
	expect_status 0 ksync report a.json b.json -o page.html
	has page.html 'class="faster"><td>mine</td>.*\+50.0%'
	has page.html '<tr><td>steady</td>.*within noise'
	expect_status 0 ksync report b.json a.json -o page.html
	has page.html 'class="slower"><td>mine'
	expect_status 0 ksync report a.json c.json -o page.html
	lacks page.html '<tr class="(faster|slower)'
}

opens_with_its_findings() {
	results mine 2000 >won.json
	results mine 500 | jq '.missing_peers = [{name: "<theirs>", how_to_get: "install it"}]' >lost.json
	results mine 1100 >near.json
	jq 'del(.results[].peer)' won.json >alone.json
	for file in won near alone; do
		ksync report $file.json -o page.html
		sed '/<\/section>/q' page.html >$file
	done
	has won 'Of 2 cases: 2 won, 0 lost, 0 within noise'
	has won 'class="win"><td>mine</td><td>lock: mine, 2 threads</td><td>steady</td><td>2.00x'
	lacks won '<dt>|<svg'
	has near '0 won, 0 lost, 2 within noise'
	has alone '<th>fastest.*runner-up'
	ksync report won.json lost.json -o page.html
	sed '/<\/section>/q' page.html >both
	has both '0 faster, 2 slower'
	has both 'class="loss"><td>mine</td><td>lock: mine, 1 thread</td><td>0.25x'
	has both 'class="loss"><td>mine</td>.*<td>steady</td><td>0.50x'
	has both 'Not installed, and so not compared: &lt;theirs&gt;. To get it, install it'
}

names_stay_text() {
	# shellcheck disable=SC2016 # for gnuplot, which must never see it
	name=$(printf '=1+1<script>"'\''`touch %s/ran`\nsystem "touch %s/ran" @0@' "$PWD" "$PWD")
	results "$name" 2000 >'<b>.json'
	expect_status 0 ksync report '<b>.json' '<b>.json' -o page.html --csv page.csv
	[ ! -e ran ] || fail "a name ran as a command"
	lacks page.html '<script|<b>'
	has page.html '<text>.*=1\+1&lt;script&gt;'
	python3 -c 'import csv, sys
cells = [cell for row in csv.reader(open("page.csv")) for cell in row]
sys.exit(any(cell.startswith("=") for cell in cells) or "\x27" + sys.argv[1] not in cells)' "$name"
}

any_encoding_reads_the_same() {
	results 'schloß' 2000 >plain
	cp plain run.json
	ksync report run.json -o expected.html
	for encode in 'printf \357\273\277' 'sed s/$/\r/ plain' 'iconv -f UTF-8 -t UTF-16 plain' \
		'iconv -f UTF-8 -t UTF-16BE plain' 'iconv -f UTF-8 -t UTF-16LE plain'; do
		$encode >run.json
		[ "${encode%% *}" != printf ] || cat plain >>run.json
		expect_status 0 ksync report run.json -o page.html
		cmp expected.html page.html
	done
}

# Expects a file that holds $2 to be refused with $1, and an earlier page to stay.
refuses_file() {
	printf '%s' "$2" >bad.json
	echo earlier >page.html
	refuses "bad.json' .*$1" ksync report bad.json -o page.html
	has page.html earlier
}

refuses_damaged_files() {
	refuses_file 'is empty' ''
	refuses_file 'is truncated' "$(results mine 1 | head -c 200)"
	refuses_file 'not valid' '{"format": 1, oops}'
	refuses_file 'newer than' '{"format": 2}'
	refuses_file 'lacks a "format"' '[]'
	refuses_file 'lacks a "results"' '{"format": 1}'
	refuses_file '"threads" is not' '{"format": 1, "results": [{"name": "a", "threads": "2", "ops_per_second": 1}]}'
	refuses_file '"ops_per_second" is not' '{"format": 1, "results": [{"name": "a", "threads": 2}]}'
	refuses_file '"missing_peers" that is no list' '{"format": 1, "results": [], "missing_peers": [1]}'
	refuses_file 'limit of 16 levels' "$(head -c 100000 /dev/zero | tr '\0' '[')"
	refuses 'limit of 16 MiB' ksync report /dev/zero -o page.html
	refuses 'cannot read' ksync report missing.json -o page.html
}

keeps_its_input() {
	results mine 1 >a.json
	refuses 'would be overwritten' ksync report a.json -o ./a.json
	holds a.json '.format == 1'
}

# Prints a result file in which "mine" counts $1 instructions, beside a peer's 20.
counts() {
	jq -n --argjson count "$1" '{format: 1, results: [{name: "mine", instructions_per_op: $count}, {name: "theirs", instructions_per_op: 20, peer: true}
		| . + {threads: 1, workload: "lock", ops_per_second: 1}]}'
}

a_ratio_within_its_noise_says_so() {
	results mine 1100 >near.json
	results mine 2000 >far.json
	jq 'del(.results[].repeats)' far.json >once.json
	for file in near far once; do
		expect_status 0 ksync report $file.json -o $file.html --csv $file.csv
	done
	has near.html '<td>mine</td>.*<td>~1.10x</td>'
	has near.html '^<p>~ within noise'
	has near.csv '^mine,.*,true,,,,0$'
	lacks far.html '~'
	has far.csv '^mine,.*,false,,,,0$'
	has once.html '<td>mine</td>.*<td>\?2.00x</td>'
}

fewer_instructions_are_better() {
	counts 10 >a.json
	expect_status 0 ksync report a.json -o page.html
	has page.html '<td>mine</td><td>1</td><td>10.0</td><td>-</td><td>-</td><td>2.00x</td>'
	has page.html 'A count is not a time'
	has page.html 'atomics and fences are not available'
}

fails_a_slowdown_beyond_its_noise() {
	results mine 2000 >old.json
	jq '(.results[] | select(.name == "mine") | .ops_per_second, .repeats[]) /= 2' old.json >half.json
	jq '(.results[] | select(.name == "mine") | .repeats[2]) = 1900' half.json >noisy.json
	expect_status 1 ksync report old.json half.json --fail-slower 50 -o page.html
	has out '^mine +2 +2.00 k +1.00 k +-50.0% +slower: FAILS$'
	has out '^2 of 4 cases are at least 50% slower'
	has page.html 'class="slower"'
	expect_status 0 ksync report old.json half.json --fail-slower 50.5%
	has out '^mine .* slower$'
	expect_status 0 ksync report half.json old.json --fail-slower 0
	expect_status 0 ksync report old.json noisy.json --fail-slower 5
	has out '^mine .*-50.0% +within noise$'
}

fails_more_instructions() {
	counts 100 >old.json
	counts 110 >more.json
	counts 101 >same.json
	expect_status 1 ksync report old.json more.json --fail-slower 10
	has out '^mine +1 +100.0 +110.0 +\+10.0% +more instructions: FAILS$'
	expect_status 0 ksync report old.json more.json --fail-slower 11
	expect_status 0 ksync report more.json old.json --fail-slower 0
	expect_status 0 ksync report old.json same.json --fail-slower 0
}

refuses_a_check_that_could_not_fail() {
	results mine 2000 >a.json
	results other 2000 >b.json
	counts 10 >counts.json
	jq 'del(.results[].instructions_per_op)' counts.json >times.json
	refuses "'a.json' and 'b.json' have no case in common" ksync report a.json b.json --fail-slower 5
	refuses 'no case in common: one has counts' ksync report times.json counts.json --fail-slower 5
	refuses 'too few repeats' ksync report times.json times.json --fail-slower 5
	refuses 'compares two result files' ksync report a.json --fail-slower 5
	for percent in -5 101 nan 1e1 ''; do
		refuses "'$percent' is not a percentage" ksync report a.json a.json --fail-slower "$percent"
	done
}

run_tests makes_one_page_with_plots opens_with_its_findings \
	marks_what_exceeds_the_noise names_stay_text any_encoding_reads_the_same \
	refuses_damaged_files keeps_its_input a_ratio_within_its_noise_says_so fewer_instructions_are_better \
	fails_a_slowdown_beyond_its_noise fails_more_instructions refuses_a_check_that_could_not_fail
