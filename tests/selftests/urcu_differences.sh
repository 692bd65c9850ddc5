#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync-urcu beside liburcu itself: the same programs must link, and behave alike.
# shellcheck source=tests/selftests/urcu_common.sh
. "$(dirname "$0")/urcu_common.sh"

build_on_liburcu() {
	compile "$@" "-lurcu-$2" -lurcu-common
}

# The runs overlap, since workers sleep between batches.
seeded_scripts_print_the_same() {
	install_urcu
	seeds=$(seq "${KSYNC_URCU_SEEDS:-4}")
	for flavor in memb bp qsbr; do
		build_on_liburcu urcu_scripts $flavor stock-$flavor
		for seed in $seeds; do
			./stock-$flavor "$seed" 400 >"expected-$flavor-$seed" 2>/dev/null &
		done
		build urcu_scripts $flavor $flavor
		for seed in $seeds; do
			{ ./$flavor "$seed" 400 || echo "exit status $?"; } >"ours-$flavor-$seed" 2>&1 &
		done
	done
	wait
	for flavor in memb bp qsbr; do
		for seed in $seeds; do
			diff "expected-$flavor-$seed" "ours-$flavor-$seed" >differences ||
				fail "$flavor, seed $seed: $(head differences)"
		done
	done
	cat expected-* >all
	for result in 'fork: ' 'errno 17' 'errno 22' 'ongoing 65536' "call_rcu: a CPU's" 'call_rcu: slot'; do
		has all "$result"
	done
}

the_limits_are_liburcus() {
	install_urcu
	for flavor in memb bp qsbr; do
		build_on_liburcu urcu_limits $flavor stock
		each_case_passes ./stock ^ksync_
		build urcu_limits $flavor ours
		each_case_passes ./ours
	done
	build urcu_limits memb inline -D_LGPL_SOURCE
	expect_status 0 ./inline reads_nest_deeply
	expect_status 0 env KSYNC_NO_MEMBARRIER=1 ./inline reads_nest_deeply
}

# As AC_CHECK_LIB does it: with a declaration of its own, and with LDFLAGS before the source.
configure_finds_every_function() {
	install_urcu
	for library in urcu urcu-memb urcu-bp urcu-qsbr; do
		nm -D --defined-only "$(gcc -print-file-name=lib$library.so)" | awk '$2 == "T" { print $3 }' | some functions >names
		{
			sed 's/.*/char &();/' names
			echo 'int main(int count, char **words) { if (count > 1) {'
			sed 's/$/();/' names
			echo '} return 0; }'
		} >probe.c
		# shellcheck disable=SC2086 # a word for each flag
		gcc -o probe $cflags $libs probe.c -l$library
		runs_on_ksync probe
		expect_status 0 ./probe
	done
}

# The program has liburcu's names, so that the probe links. The library must not bind to those.
a_library_built_against_liburcu_keeps_it() {
	install_urcu
	cat >library.c <<-'END'
		#include <urcu/urcu-bp.h>
		int library_reads(void) { return urcu_bp_read_ongoing(); }
	END
	cat >main.c <<-'END'
		void urcu_bp_read_lock(void);
		int ksync_urcu_bp_read_ongoing(void), library_reads(void);
		int main(void) { urcu_bp_read_lock(); return !ksync_urcu_bp_read_ongoing() || library_reads(); }
	END
	gcc -shared -fPIC -o library.so library.c -lurcu-bp
	# shellcheck disable=SC2086 # a word for each flag
	gcc -rdynamic -o main $cflags $libs main.c ./library.so -lurcu-bp
	expect_status 0 ./main
}

run_tests seeded_scripts_print_the_same the_limits_are_liburcus configure_finds_every_function \
	a_library_built_against_liburcu_keeps_it
