#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Each public header compiles on its own, without warnings.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Compiles each installed header with the suffix $1, by the command that follows.
each_compiles() {
	suffix=$1
	shift
	command -v "$1" >/dev/null || skip "$1 is not installed"
	install_here
	# A classic's forwarding header, which includes only that, comes later and takes its unit's place.
	(cd prefix/include && find ksync/classic -name "*$suffix" && find ksync -name "*$suffix" ! -path '*/classic/*') |
		grep -v /detail/ >headers
	[ "$(wc -l <headers)" -ge 3 ] || fail "where are the headers?"
	while read -r header; do
		printf '#include <%s>\nint main(void) { return 0; }\n' "$header" >"$(basename "$header").unit"
	done <headers
	printf '%s\n' ./*.unit | xargs -P "$(nproc)" -n 8 "$@" -Iprefix/include -fsyntax-only -Werror -Wall -Wextra -Wpedantic \
		-Wshadow -Wconversion
}

cpp_under_gcc() { each_compiles '.h*' g++ -std=c++20 -x c++; }
cpp_under_clang() { each_compiles '.h*' clang++ -std=c++20 -x c++; }
c11_under_gcc() { each_compiles .h gcc -std=c11 -x c; }
c11_under_clang() { each_compiles .h clang -std=c11 -x c; }

# By the preprocessor's words, since a keyword that expands to nothing may still compile.
none_uses_a_keyword_of_qts() {
	install_here
	(cd prefix/include && find ksync -name '*.h' -o -name '*.hpp' | grep -v /detail/ | sed 's/.*/#include <&>/') >all.cpp
	has all.cpp ksync/ksync.hpp
	g++ -std=c++20 -Iprefix/include -E -P all.cpp -Dslots=QT_KEYWORD -Dsignals=QT_KEYWORD -Dforever=QT_KEYWORD \
		-Dforeach=QT_KEYWORD -Demit=QT_KEYWORD >expanded
	has expanded 'class .*shared_mutex'
	lacks expanded QT_KEYWORD
}

released_paths_still_work() {
	install_here
	git -C "$source" cat-file -e ba1f5c0 2>/dev/null || skip "this needs the git history"
	for release in ba1f5c0 45edaf9; do
		git -C "$source" ls-tree -r --name-only $release kernel/include userspace/include
	done | grep -v /detail/ | sed 's|.*/include/||' >released
	has released '^ksync/lock/mcs_lock.hpp$'
	while read -r header; do
		[ -f "prefix/include/$header" ] || fail "$header is gone"
	done <released
	printf '#include <ksync/%s.hpp>\nksync::%s a_%s;\n' lock/mcs_lock mcs_lock lock rwlock/fair_rwlock fair_rwlock rwlock >old.cpp
	g++ -std=c++20 -fsyntax-only -Iprefix/include old.cpp
}

run_tests none_uses_a_keyword_of_qts released_paths_still_work cpp_under_gcc cpp_under_clang c11_under_gcc c11_under_clang
