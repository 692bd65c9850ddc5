#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The manual's examples run, its links lead somewhere, and it leaves nothing out.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# The command, with each run cut short. A planted fault must fail.
briefly() {
	case " $* " in
	*' --in vm '*) [ -n "${KSYNC_MANUAL_GUESTS-}" ] || return 0 ;;
	esac
	case " $* " in
	' torture busted_'*) expect_status 1 command ksync "$@" && were_caught "$2" ;;
	' torture '* | ' campaign '*) command ksync "$@" --seconds 0.05 --subtests stress ;;
	' bench '*) command ksync "$@" --seconds 0.001 --repeats 1 --keys 1000 ;;
	' litmus '*) command ksync "$@" --seconds 0.05 || [ "$? $(nproc)" = "$KSFT_SKIP 1" ] ;;
	' sim '*) command ksync "$@" --steps 20000 ;;
	' try '*) command ksync "$@" --stages model ;;
	*) command ksync "$@" ;;
	esac
}

# The examples that build, install or load something are those of the other programs here.
shell_examples_run() {
	need_checkout
	ln -s "$source/userspace" "$source/tools" "$source/build" .
	example_of try.md cpp 1 >my_lock.hpp
	# shellcheck disable=SC2317 # the examples call it
	ksync() { briefly "$@"; }
	for page in "$source"/docs/*.md ../README.md; do
		# That one needs Linux's source, so linux_tree_long.sh runs it.
		[ "${page##*/}" != kernel-patch.md ] || continue
		number=1
		while example_of "${page#"$source"/docs/}" sh $number >example && [ -s example ]; do
			number=$((number + 1))
			! grep -Eq '(^| )(sudo|make|g\+\+|gcc|tools/[a-z/-]*\.sh) ' example || continue
			cat example
			# shellcheck disable=SC1091 # it was just written
			. ./example >out 2>err
		done
	done
	[ -s run.html ] && [ -s report.html ] || fail "the examples did not run"
}

the_machine_example_is_a_machine() {
	need_checkout
	example_of simulator.md json 1 >machine.json
	expect_status 0 ksync sim mcs_lock --machine machine.json --steps 20000
	example_of benchmark.md json 1 >results.json
	expect_status 0 ksync report results.json -o results.html
}

# Each is the body of a function.
code_examples_run() {
	need_checkout
	count=0
	for page in primitives.md structures.md classics.md; do
		for language in cpp c; do
			number=1
			while example_of $page $language $number >body && [ -s body ]; do
				number=$((number + 1)) count=$((count + 1))
				printf '#line 1 "%s"\nvoid example_%s(void) {\n%s\n}\n' $page $count "$(cat body)" >>examples.$language
				echo "void example_$count(void); example_$count();" >>calls.$language
			done
		done
	done
	[ $count -ge 10 ] || fail "only $count examples"
	set -- -I"$source/userspace/include" -I"$source/kernel/include" -I"$source/build/share/ksync/config" -Werror=unused-result \
		-L"$source/build/lib" -lksync -Wl,-rpath,"$source/build/lib"
	for language in cpp c; do
		printf 'int main(void) {\n%s\n}\n' "$(cat calls.$language)" >>examples.$language
	done
	g++ -std=c++20 -include ksync/ksync.hpp -include mutex -include shared_mutex -include thread -include chrono examples.cpp "$@" -o cpp
	gcc -include ksync/ksync.h examples.c "$@" -o c
	expect_status 0 timeout 100 ./cpp
	expect_status 0 timeout 100 ./c
}

links_lead_somewhere() {
	need_checkout
	for page in "$source/README.md" "$source"/docs/*.md; do
		# A lambda in an example looks like a link.
		awk '/^```/ { is_code = !is_code } !is_code' "$page" | grep -o '](\([^)]*\))' | sed 's/^](//; s/)$//; /^http/d' | while read -r link; do
			target=$(dirname "$page")/${link%#*}
			[ "${link%#*}" ] || target=$page
			[ -e "$target" ] || fail "$page: no $link"
			echo "$link" >>links
			case $link in *'#'*)
				sed -n 's/^#* //p' "$target" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-' | grep -qx "${link#*#}" ||
					fail "$page: no heading for $link"
				;;
			esac
		done
	done
	has links '\.md#'
}

# Prints what is too long in the pages: all of them together, a line of prose, or a cell without its links' targets.
excess_of() {
	LC_ALL=C awk '
		function characters(text) { gsub(/[\200-\277]/, "", text); return length(text) }
		/^ *```/ { is_code = !is_code }
		is_code { next }
		/^\|/ {
			gsub(/\]\([^)]*\)/, "")
			for (i = split($0, cells, / \| /); i > 0; i--)
				if (characters(cells[i]) > 150) print FILENAME ":" FNR ": a cell of over 150 characters"
			next
		}
		characters($0) > 120 { print FILENAME ":" FNR ": a line of over 120 characters" }
		END { if (NR > 2000) print NR " lines, of at most 2000" }' "$@"
}

the_manual_is_short() {
	need_checkout
	{ seq 2000 && printf '| a | %0151d | b |\n%0121d\n' 0 0; } >long.md
	[ "$(excess_of long.md | wc -l)" = 3 ] || fail "a planted excess went unseen"
	{ excess_of "$source"/docs/*.md && excess_of "$source/README.md"; } >excess
	[ ! -s excess ] || fail "$(cat excess)"
}

the_readme_lists_every_page() {
	need_checkout
	for page in "$source"/docs/*.md; do
		has "$source/README.md" "\]\(docs/$(basename "$page")\)"
	done
}

every_primitive_and_flag_is_there() {
	need_checkout
	cat "$source"/docs/*.md | tr _ - >manual
	for name in $(ksync list --json - | jq -r '.results[].name' | tr _ - | some primitives); do
		has manual "\`${name}[\`<(]"
	done
	for command in $(commands); do
		has manual "ksync $command"
		for flag in $(flags_of "$command"); do
			has manual "$flag\\b|\`${flag#--}\`"
		done
	done
}

run_tests shell_examples_run code_examples_run the_machine_example_is_a_machine links_lead_somewhere \
	the_manual_is_short the_readme_lists_every_page every_primitive_and_flag_is_there
