#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync model as a command: what it builds, what it refuses, and what it admits that it cannot see.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Writes p.c, whose two threads run the statements $1. The declarations $2 come first.
program() {
	export XDG_CACHE_HOME="$PWD/cache"
	cat >p.c <<-END
		#include <assert.h>
		#include <pthread.h>
		#include <stdatomic.h>
		#include <stdio.h>
		atomic_int flag; int data; ${2-}
		static void *run(void *is_second) { $1 return 0; }
		int main(int count, char **words)
		{
			pthread_t other;
			pthread_create(&other, 0, run, &other);
			run(0);
			pthread_join(other, 0);
			printf("%d %s", data, words[count - 1]);
		}
	END
}

# The second thread publishes data with the order ORDER, and the first waits by the statements $1.
publication() {
	program "if (is_second) { data = 1; atomic_store_explicit(&flag, 1, ORDER); } else { $1 assert(data == 1); }" "${2-}"
}

takes_files_flags_and_arguments() {
	program 'if (is_second) data = from_cpp() + early;' '
		#include <more.h>
		int early; __attribute__((constructor(102))) static void later(void) { early *= 10; }
		inline int unemitted(void) { return 0; } int use(void) { return unemitted(); }'
	mkdir "it's here"
	echo 'int from_cpp(void);' >"it's here/more.h"
	echo 'extern int early; [[gnu::constructor(101)]] static void first() { early = 4; }
		extern "C" int from_cpp() { volatile double x = SQUARE; return int(__builtin_sqrt(x)); }' >"it's here/more.cc"
	expect_status 0 ksync model p.c "it's here/more.cc" -I "it's here" -DSQUARE=4 --outcomes --json result --jobs 1 -- --word
	has out '^ok 1 p$'
	holds result '.verdict == "pass" and .exhaustive and .outcomes == {"42 --word": 1}'
}

a_kept_build_follows_its_headers() {
	publication 'while (!flag) {}' '
		#include "order.h"'
	echo '#define ORDER memory_order_release' >order.h
	expect_status 0 ksync model p.c
	expect_status 0 ksync model p.c --json -
	holds out '.exhaustive'
	set -- cache/ksync/programs/*
	[ $# -eq 1 ] && [ -f "$1" ] || fail "not one build was kept"
	printf '#ifdef __SANITIZE_THREAD__\n#define ORDER 5\n#else\n#define ORDER memory_order_relaxed\n#endif\n' >order.h
	expect_status 1 ksync model p.c
	has out 'data race on data'
}

finds_each_form_of_wait() {
	waits='while (!flag) {}
		for (unsigned delay = 1; !flag;) { for (unsigned i = 0; i < delay; i++) {} if (delay < 8) delay *= 2; }
		{ int seen[form]; do seen[1] = flag; while (!seen[1]); }
		{ again: if (!flag) goto again; }
		for (_Alignas(64) int seen[2] = {0, 0}; !seen[1];) seen[1] = flag;
		for (;;) switch (flag) { case 0: case 2: continue; case 3: data++; case 4: data++; case 5: data++; case 1: goto out; } out:'
	publication "switch (form) { $(echo "$waits" | awk '{ print "case " NR ":", $0, "; break;" }') }" '
		#include <stdlib.h>
		int form; __attribute__((constructor)) static void choose(void) { form = atoi(getenv("FORM")); }'
	for form in 1 2 3 4 5 6; do
		expect_status 0 env FORM=$form ksync model p.c -DORDER=memory_order_release --strict --seconds 5
		has out exhaustive
	done
}

# The state is not in the frame proper, so a careless reading would take the first pass for idle.
a_loop_that_makes_progress_is_no_wait() {
	for turns in 'register int turns = 0;' 'int array[data + 1]; array[0] = 0;
		#define turns array[0]
		'; do
		program "$turns while (!flag && ++turns < 4) {} assert(turns < 4);"
		expect_status 1 ksync model p.c
		has out 'assert\(turns < 4\) fails'
	done
}

names_only_the_unseen_code_that_runs() {
	program 'if (!is_second) act();' '
		#include <stdlib.h>
		#include <unistd.h>
		int foreign(void); __int128 wide;
		static void act(void) { switch (getenv("ACT")[0]) {
			case 0x61: __asm__ volatile("FENCE"); break;
			case 0x66: fork(); break;
			case 0x6c: data = foreign(); break;
			case 0x77: __atomic_load_n(&wide, 0); } }'
	[ "$(uname -m)" = x86_64 ] && fence=mfence || fence='dmb ish'
	sed -i "s/FENCE/$fence/" p.c
	echo 'int foreign(void) { return 7; }' | gcc -shared -fPIC -x c - -o libforeign.so
	refuses "does not link: .*p.c:[0-9]+: undefined reference to .foreign'" ksync model p.c
	set -- ksync model p.c -L . -l foreign
	expect_status 0 env ACT=none "$@" --strict
	for case in "assembly|inline assembly, such as '$fence' at $PWD/p.c:[0-9]+" "fork|'?fork" \
		"library|'foreign', which is a library's" 'wide|16 bytes'; do
		expect_status 4 env ACT="${case%|*}" "$@"
		has out "# UNSEEN: .*${case#*|}"
	done
}

refuses_bad_input() {
	program ''
	refuses 'needs a C or C\+\+ file' ksync model -- p.c
	refuses 'cannot read' ksync model missing.c
	refuses 'already compiled' ksync model /bin/sh
	refuses 'not a whole number' ksync model p.c --seconds 0
	refuses 'not a whole number' ksync model p.c --jobs many
	refuses "not a library's name" ksync model p.c -l ../m
	refuses '-L: .* is not a folder' ksync model p.c -L nowhere
	refuses 'nowhere/result' ksync model p.c --json nowhere/result
	refuses 'does not link: .*cannot find -lnothing' ksync model p.c -l nothing
	refuses 'has no main\(\)' ksync model p.c -Dmain=other
	program 'undeclared++;'
	refuses 'does not compile: .*p.c:[0-9]+:' ksync model p.c
}

stops_when_interrupted() {
	program 'for (int turn = 0; turn < 40; turn++) flag++;'
	mkdir temporary
	TMPDIR=$PWD/temporary ksync model p.c --jobs 1 >out 2>err &
	eventually grep -q KTAP out
	kill $!
	start=$(date +%s)
	wait $! && status=0 || status=$?
	[ "$status" -eq 130 ] && [ $(($(date +%s) - start)) -le 2 ] || fail "status $status, or it took too long"
	rmdir temporary
	! pgrep -f "$PWD/temporary" || fail "the checker runs on"
}

run_tests takes_files_flags_and_arguments a_kept_build_follows_its_headers finds_each_form_of_wait \
	a_loop_that_makes_progress_is_no_wait names_only_the_unseen_code_that_runs refuses_bad_input stops_when_interrupted
