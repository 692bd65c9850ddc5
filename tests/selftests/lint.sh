#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The checks of make lint find the faults that are planted for them.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

an_include_the_wrong_way_is_found() {
	need_checkout
	expect_status 0 python3 "$source/tools/lint/includes.py" "$source"
	mkdir -p tests tools kernel/include/ksync/lock/detail kernel/include/ksync/rcu
	touch tests/helper.hpp kernel/include/ksync/lock/detail/own.hpp
	echo '#include "../tests/helper.hpp"' >tools/tool.cpp
	echo '#include <ksync/lock/detail/own.hpp>' >kernel/include/ksync/rcu/other.hpp
	expect_status 1 python3 "$source/tools/lint/includes.py" .
	has out 'tools/ must not depend on tests/'
	has out 'only lock/ may use it'
}

a_header_with_a_digit_is_linted() {
	need_checkout
	mkdir ksync
	echo 'inline int* none() { return 0; }' >ksync/k42_lock.hpp
	echo '#include "ksync/k42_lock.hpp"' >unit.cpp
	expect_status 1 clang-tidy --quiet --config-file="$source/.clang-tidy" unit.cpp --
	has out 'k42_lock.hpp:.*modernize-use-nullptr'
}

a_fault_among_joined_files_is_found_in_its_own() {
	need_checkout
	mkdir build unit
	echo 'int main() { return 0; }' >unit/sound.cpp
	printf '#include <cstddef>\nstatic void unused() {}\n' >unit/faulty.cpp
	PYTHONPATH=$source/tools/lint python3 -B - "$source" >out <<-'END'
		from pathlib import Path
		import tidy
		units = (tidy.Unit(each, Path.cwd(), ["-Wall"]) for each in Path.cwd().glob("unit/*.cpp"))
		(joined,) = tidy.with_small_files_joined(units, Path.cwd())
		print(tidy.complaints(joined))
	END
	has out 'unit/faulty.cpp:2:.*unused function'
	lacks out sound.cpp
}

a_warning_from_an_earlier_build_fails() {
	need_checkout
	set -- gcc -Wall -c unit.c -o unit.o
	printf '[{"directory": "%s", "command": "%s"}]' "$PWD" "$*" >compile_commands.json
	echo 'static int unused;' >unit.c
	expect_status 0 sh "$source/tools/lint/keep-warnings.sh" "$@"
	has err 'warning: .*unused'
	expect_status 1 python3 "$source/tools/lint/compiler_warnings.py" .
	has out 'warning: .*unused'
	echo 'int used;' >unit.c
	expect_status 0 sh "$source/tools/lint/keep-warnings.sh" "$@"
	expect_status 0 python3 "$source/tools/lint/compiler_warnings.py" .
}

run_tests an_include_the_wrong_way_is_found a_header_with_a_digit_is_linted \
	a_fault_among_joined_files_is_found_in_its_own a_warning_from_an_earlier_build_fails
