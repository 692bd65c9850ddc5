# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Users' programs under each sanitizer of $compiler, against the ordinary library, with no suppressions.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

: "${compiler:?}"

# Builds tests/programs/$1.cpp, or else that example, into $1 with $compiler. The other arguments go to that.
build() {
	program=$1
	shift
	file=$source/tests/programs/$program.cpp
	[ -f "$file" ] || file=$source/userspace/examples/$program.cpp
	command -v "$compiler" >/dev/null || skip "$compiler is not installed"
	"$compiler" -std=c++20 -O1 -g1 -Wall -Wextra -Werror -I"$source" -I"$source/userspace/include" -I"$source/kernel/include" \
		-I"$source/build/share/ksync/config" "$file" -o "$program" "$@" \
		-L"$source/build/lib" -Wl,-rpath,"$source/build/lib" -lksync
}

# Runs the programs' cases, built with -fsanitize=$1.
all_is_clean() {
	need_checkout
	build plain_data -fsanitize="$1" -fno-sanitize-recover=all &
	build life_cycle -fsanitize="$1" -fno-sanitize-recover=all
	wait $!
	build scheduler -fsanitize="$1" -fno-sanitize-recover=all &
	build plugin -fsanitize="$1" -shared -fPIC -fvisibility=hidden
	wait $!
	expect_status 0 ./scheduler
	cp plugin plugin_a.so
	cp plugin plugin_b.so
	each_case_passes ./plain_data '^race'
	each_case_passes ./life_cycle 'thousand'
}

thread_sanitizer() {
	all_is_clean thread
	for name in $(./plain_data | grep '^race' | some races); do
		expect_status 66 ./plain_data "$name"
		has err 'ThreadSanitizer: data race'
	done
}

address_and_undefined() {
	all_is_clean address,undefined
	# LeakSanitizer is watching.
	expect_status 0 ./life_cycle ten_thousand_threads_come_and_go
}
