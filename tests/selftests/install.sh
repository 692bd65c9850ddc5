#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# What make install gives, as a user meets it: outside the checkout, and moved to another prefix.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Writes a project for the manual's CMake example $1, with a program in language $2.
project_from_the_manual() {
	mkdir -p project
	printf 'cmake_minimum_required(VERSION 3.20)\nproject(mine %s)\n' "$2" >project/CMakeLists.txt
	example_of install.md cmake "$1" >>project/CMakeLists.txt
	if [ "$2" = C ]; then
		cp "$source/userspace/examples/from_c.c" project/main.c
		sed -i 's/main\.cpp/main.c/' project/CMakeLists.txt
	else
		cp "$source/userspace/examples/counter.cpp" project/main.cpp
	fi
}

build_and_run() {
	rm -rf built
	cmake -S project -B built -G Ninja "$@"
	cmake --build built
	built/mine
}

pkg_config_serves_both_languages() {
	install_here
	export PKG_CONFIG_PATH=prefix/lib/pkgconfig
	# shellcheck disable=SC2046 # a word for each flag
	{
		g++ -std=c++20 "$source/userspace/examples/settings.cpp" $(pkg-config --cflags --libs ksync)
		LD_LIBRARY_PATH=prefix/lib ./a.out
		gcc -std=c11 -pedantic-errors -Wall -Wextra -Werror "$source/userspace/examples/from_c.c" -static \
			$(pkg-config --cflags --libs --static ksync)
		./a.out
	}
}

find_package_serves_both_languages() {
	install_here
	project_from_the_manual 1 CXX
	build_and_run -DCMAKE_PREFIX_PATH="$PWD/prefix"
	project_from_the_manual 1 C
	sed -i 's/ksync::ksync/ksync::static/' project/CMakeLists.txt
	build_and_run -DCMAKE_PREFIX_PATH="$PWD/prefix"
}

fetch_content_needs_none_of_the_tools_dependencies() {
	need_checkout
	mkdir upstream
	cp -R "$source/Kconfig" "$source/kernel" "$source/userspace" upstream
	git -C upstream init -q -b main
	git -C upstream add .
	git -C upstream -c user.name=test -c user.email=test@example.invalid commit -qm test
	project_from_the_manual 2 C
	sed -i "s|GIT_REPOSITORY [^ ]*|GIT_REPOSITORY \"file://$PWD/upstream\"|" project/CMakeLists.txt
	build_and_run -DCMAKE_DISABLE_FIND_PACKAGE_PkgConfig=ON
	lacks built/CMakeCache.txt 'CLI11|fmt_DIR|hwloc|Boost'
}

the_command_works_from_there() {
	install_here
	expect_status 0 prefix/bin/ksync try prefix/share/ksync/userspace/examples/my_lock.hpp \
		--stages model,torture,sim --seconds 0.5
	has out '^# Totals: pass:3 '
	only_expected_skips
	mv prefix 'with a: space'
	expect_status 0 env LD_LIBRARY_PATH="$source/build/lib" 'with a: space/bin/ksync' run -- "$source/build/tests/pthreads"
	has err 'stood in for 3 mutexes'
}

the_man_page_has_each_command_and_flag() {
	install_here
	sed 's/\\-/-/g' prefix/share/man/man1/ksync.1 >page
	for command in $(commands); do
		has page "^.SS ksync $command\$"
		for flag in $(flags_of "$command"); do
			has page "fB(-.,)?$flag.fR"
		done
	done
}

# Prints what bash offers for the last of these words.
completions() {
	bash -c '. prefix/share/bash-completion/completions/ksync
		COMP_WORDS=(ksync "$@") COMP_CWORD=$#
		_ksync ksync "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
		echo "${COMPREPLY[*]}"' bash "$@" >out
}

bash_completes_commands_flags_and_names() {
	install_here
	completions t
	has out '^torture try$'
	completions torture --se
	has out '^--seconds --seed$'
	completions bench --in ''
	has out '^user vm host$'
	completions sim mcs_
	has out '^mcs_lock mcs_swap_lock$'
	completions run --lock qsp
	has out '^qspinlock$'
	completions report ''
	has out '^$'
}

run_tests pkg_config_serves_both_languages find_package_serves_both_languages \
	fetch_content_needs_none_of_the_tools_dependencies the_command_works_from_there \
	the_man_page_has_each_command_and_flag bash_completes_commands_flags_and_names
