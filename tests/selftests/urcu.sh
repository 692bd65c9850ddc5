#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Programs for liburcu, built unchanged with pkg-config ksync-urcu.
# shellcheck source=tests/selftests/urcu_common.sh
. "$(dirname "$0")/urcu_common.sh"

# The warning takes its time, so the last test reads what this one starts.
each_flavour_works_out_of_line() {
	install_urcu
	for flavor in memb bp qsbr; do
		build urcu_flavor $flavor $flavor
		./$flavor stall >$flavor.reader 2>$flavor.log &
		each_case_passes ./$flavor stall
	done
}

each_flavour_works_inline() {
	install_urcu
	for flavor in memb bp qsbr; do
		build urcu_flavor $flavor $flavor -O1 -D_LGPL_SOURCE
		lacks symbols 'read_(un)?lock$'
		each_case_passes ./$flavor stall
	done
	expect_status 0 env KSYNC_NO_MEMBARRIER=1 ./memb a_hash_table_resizes_under_readers
}

a_missing_read_lock_is_caught() {
	install_urcu
	for flavor in memb qsbr; do
		build urcu_flavor $flavor planted -DPLANTED
		expect_status 1 ./planted a_grace_period_waits
		has err 'not so: !get'
	done
}

it_links_statically_and_from_cpp() {
	install_urcu
	# shellcheck disable=SC2046 # a word for each flag
	compile urcu_flavor qsbr static -D_LGPL_SOURCE -static $(pkg-config --cflags --libs --static ksync-urcu)
	expect_status 0 ./static callbacks_wait
	# shellcheck disable=SC2086 # likewise
	g++ -std=c++11 -D_LGPL_SOURCE -DFLAVOR='"urcu.h"' -xc++ "$source/tests/programs/urcu_reader.c" -o cpp $cflags $libs
	runs_on_ksync cpp
	expect_status 0 ./cpp
}

# By their own Makefiles, which name liburcu's libraries. They use the prefixed names, too.
liburcus_examples_print_the_same() {
	install_urcu
	examples=/usr/share/doc/liburcu-dev/examples
	[ -d $examples ] || skip "liburcu's examples are not installed"
	cp -R $examples stock
	cp -R $examples ours
	rm ours/urcu-flavors/Makefile.mb ours/urcu-flavors/Makefile.signal
	# The hash tables take their seed from the clock.
	echo 'long time(void *unused) { return 1; }' | gcc -xc -shared -o one_time.so -
	count=0 on_ksync=0
	for makefile in ours/*/Makefile.*; do
		folder=$(basename "$(dirname "$makefile")") name=${makefile##*.}
		make -s -C "stock/$folder" -f "Makefile.$name" CFLAGS='-O0 -g0' >/dev/null 2>&1 &
		make -s -C "ours/$folder" -f "Makefile.$name" CFLAGS='-O0 -g0' CPPFLAGS="$cflags" LDFLAGS="$libs"
		wait $!
		LD_PRELOAD=$PWD/one_time.so "stock/$folder/$name" >expected
		expect_status 0 env LD_PRELOAD="$PWD/one_time.so" "ours/$folder/$name"
		cmp expected out
		loads_no_flavor "ours/$folder/$name"
		count=$((count + 1))
		! grep -q libksync-urcu loaded || on_ksync=$((on_ksync + 1))
	done
	[ $on_ksync -ge 10 ] || fail "only $on_ksync examples use ksync"
	note "$count examples, of which $on_ksync call a flavour"
}

optimized_inline_readers_read() {
	install_urcu
	for flavor in memb bp qsbr; do
		build urcu_reader $flavor reader -O2 -D_LGPL_SOURCE
		expect_status 0 ./reader
	done
}

a_stall_names_its_reader() {
	cd ../1
	[ -f qsbr.log ] || skip "no stall was started"
	for flavor in memb bp qsbr; do
		# It prints this as it ends.
		eventually test -s $flavor.reader
		has $flavor.log "stall: .* for thread $(cat $flavor.reader)\$"
	done
}

run_tests each_flavour_works_out_of_line each_flavour_works_inline a_missing_read_lock_is_caught \
	it_links_statically_and_from_cpp liburcus_examples_print_the_same optimized_inline_readers_read a_stall_names_its_reader
