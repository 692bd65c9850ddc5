#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync run, on programs that know nothing of ksync.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

program=$source/build/tests/pthreads

posix_holds_with_each_lock_that_can_stand_in() {
	need_checkout
	expect_status 0 "$program"
	count=0
	for name in $(primitives user '.kind == "lock" or .kind == "rwlock"'); do
		ksync run --lock "$name" true 2>err || { has err 'cannot stand in' && continue; }
		expect_status 0 ksync run --lock "$name" -- "$program"
		has err "^ksync: $name stood in for 3 mutexes in 2 processes"
		has err 'robust .* left to glibc'
		count=$((count + 1))
	done
	[ $count -ge 10 ] || fail "only $count locks can stand in"
}

reader_writer_locks_behave_as_glibcs() {
	need_checkout
	expect_status 0 "$source/build/tests/pthread_rwlocks"
	expect_status 0 ksync run -- "$source/build/tests/pthread_rwlocks"
	has err '^ksync: compact_shared_mutex stood in for [0-9]{3} reader-writer locks; [1-9]'
	has err '^ +[1-9][0-9]* .* table_lock \(reader-writer\)'
	has err '^ +[1-9][0-9]* .*   write_once at pthread_rwlocks.c:[0-9]+'
	has err 'reader-writer locks that are process-shared were left to glibc'
}

# Plays the scripts $2 to $3 plain, and with the lock $1.
scripts_agree() {
	lock=$1
	shift
	status=0
	"$source/build/tests/pthread_scripts" "$@" >plain || status=$?
	[ $status != 77 ] || skip "this user may not start real-time threads"
	[ $status = 0 ] || fail "plain, the scripts ended with $status"
	expect_status 0 ksync run --lock "$lock" -- "$source/build/tests/pthread_scripts" "$@"
	has err "^ksync: $lock stood in"
	diff -U 30 plain out >differences || fail "$(head -n 60 differences)"
}

seeded_scripts_go_as_with_glibc() {
	need_checkout
	scripts_agree mutex 1 "${KSYNC_SCRIPTS:-60}"
	has plain 'unlock \|.* (lock|patient): 0'
}

real_time_waiters_go_by_priority() {
	need_checkout
	scripts_agree mutex 1 "${KSYNC_SCRIPTS:-60}" real-time
	for name in compact_shared_mutex qspinlock mcs_lock; do
		scripts_agree $name 1 12 real-time
	done
}

corners_go_as_with_glibc() {
	need_checkout
	expect_status 0 "$source/build/tests/pthread_corners"
	expect_status 0 ksync run -- "$source/build/tests/pthread_corners"
}

conditions_serve_real_time_threads() {
	need_checkout
	status=0
	ksync run -- "$source/build/tests/pthread_corners" real-time 2>err || status=$?
	[ $status != 77 ] || skip "this user may not start real-time threads on two CPUs"
	[ $status = 0 ] || fail "status $status: $(cat err)"
}

kyoto_cabinet_passes_its_own_test() {
	command -v kccachetest >/dev/null || skip "kccachetest is not installed"
	expect_status 0 ksync run -- kccachetest wicked -th 4 -it 1 5000
	has out '^ok$'
	has err 'compact_shared_mutex stood in for [1-9]'
}

names_the_contended_mutex_even_after_a_crash() {
	need_checkout
	# shellcheck disable=SC3045 # each shell in use has it
	ulimit -c 0
	expect_status 134 ksync run -- "$program" crash
	has err '^ +[1-9][0-9]* .* hot_lock$'
	has err '^ +[1-9][0-9]* .*   count_up at pthreads.c:[0-9]+$'
}

# The program deadlocks.
sees_through_the_standard_librarys_wrappers() {
	cat >guarded.cpp <<-'END'
		#include <mutex>
		#include <thread>
		std::mutex guard;
		[[gnu::noinline]] void latecomer() { const std::lock_guard held(guard); }
		int main() {
			guard.lock();
			std::thread other(latecomer);

			other.join();
		}
	END
	for level in 0 2; do
		g++ -std=c++20 -g -O$level guarded.cpp -o guarded
		rm -f pid
		# shellcheck disable=SC2016 # for the inner shell
		ksync run -- sh -c 'echo $$ >pid; exec ./guarded' 2>err &
		eventually both_threads_sleep
		kill $!
		wait $! || true
		has err '  latecomer\(\) at guarded.cpp:4.* \(1 still waiting\)'
	done
}

both_threads_sleep() {
	[ -s pid ] && [ "$(cat /proc/"$(cat pid)"/task/*/stat 2>/dev/null | grep -c '(guarded) S')" -eq 2 ]
}

# Expects the same output from a plain run and under two locks.
compresses_alike() {
	command -v "$1" >/dev/null || skip "$1 is not installed"
	seq 600000 >input
	"$@" <input >plain
	for name in mutex mcs_lock; do
		ksync run --lock $name -- "$@" <input >out 2>err
		cmp plain out
		has err "$name stood in for [1-9]"
	done
}

xz_gives_the_same_output() { compresses_alike xz -1 -T4 --block-size=200000; }
zstd_gives_the_same_output() { compresses_alike zstd -T4 -B1048576; }

arguments_signals_and_the_status_pass_through() {
	expect_status 7 ksync run -- sh -c 'printf "%s|" "$@"; exit 7' sh '' '[a,b]' --some_flag -- 'a b'
	[ "$(cat out)" = '|[a,b]|--some_flag|--|a b|' ] || fail "the arguments have changed"
	ksync run -- sh -c 'trap "exit 9" TERM; touch ready; while sleep 0.1; do :; done' 2>err &
	eventually [ -f ready ]
	kill -TERM $!
	expect_status 9 wait $!
	has err 'stood in for 0 mutexes'
	trap '' INT PIPE
	[ "$(grep '^Sig[IB]' /proc/self/status)" = "$(ksync run -- grep '^Sig[IB]' /proc/self/status)" ] ||
		fail "it ignores or blocks other signals"
}

# One library has its own malloc() under a mutex, and a constructor that waits for a thread.
libraries_that_lock_early_and_often_work() {
	cat >early.c <<-'END'
		#include <pthread.h>
		#include <stddef.h>
		static pthread_mutex_t heap, state;
		static pthread_cond_t changed;
		static int is_ready;
		void *__libc_malloc(size_t);
		void *malloc(size_t size) {
			pthread_mutex_lock(&heap);
			void *block = __libc_malloc(size);
			pthread_mutex_unlock(&heap);
			return block;
		}
		static void *get_ready(void *unused) {
			pthread_mutex_lock(&state);
			is_ready = 1;
			pthread_cond_broadcast(&changed);
			pthread_mutex_unlock(&state);
			return unused;
		}
		__attribute__((constructor)) static void start(void) {
			pthread_t thread;
			pthread_mutex_lock(&state);
			pthread_create(&thread, NULL, get_ready, NULL);
			while (!is_ready) pthread_cond_wait(&changed, &state);
			pthread_mutex_unlock(&state);
		}
	END
	gcc -shared -fPIC early.c -o early.so
	echo 'void *dlopen(const char *, int); int main(void) { return !dlopen("./early.so", 2); }' >host.c
	gcc host.c -o host
	gcc host.c -Wl,--no-as-needed ./early.so -o linked
	for command in ./host ./linked 'env -u KSYNC_RUN_LEDGER ./linked'; do
		# shellcheck disable=SC2086 # a word for each argument
		expect_status 0 ksync run --lock mcs_lock -- timeout 100 $command
	done
}

thread_sanitizer_sees_real_races_only() {
	cat >counter.c <<-'END'
		#include <pthread.h>
		static pthread_mutex_t lock;
		static long count;
		static void *add(void *locks) {
			if (locks) pthread_mutex_lock(&lock);
			count++;
			if (locks) pthread_mutex_unlock(&lock);
			return 0;
		}
		int main(int words, char **word) {
			pthread_t threads[2];
			for (int index = 0; index < 2; index++) pthread_create(&threads[index], 0, add, word[1]);
			for (int index = 0; index < 2; index++) pthread_join(threads[index], 0);
		}
	END
	gcc -fsanitize=thread counter.c -o counter
	expect_status 0 ksync run -- ./counter locks
	has err 'stood in for [1-9]'
	expect_status 66 ksync run -- ./counter
	sed 's/mutex_lock/rwlock_wrlock/; s/mutex/rwlock/' counter.c | gcc -fsanitize=thread -x c - -o writers
	expect_status 0 ksync run -- ./writers locks
	has err 'compact_shared_mutex stood in for [1-9]'
}

says_what_it_cannot_do() {
	refuses "nearest is 'qspinlock'" ksync run --lock qspin -- true
	refuses 'clh_lock cannot stand in .*: it has to know its threads' ksync run --lock clh_lock -- true
	refuses 'seqlock cannot stand in .*: it is not a lock' ksync run --lock seqlock -- true
	refuses "cannot start 'missing': No such file" ksync run -- missing
	refuses 'needs a program' ksync run --lock mutex --
	refuses "top: '0' is not" ksync run --top 0 -- true
	echo 'int main(void) { return 0; }' | gcc -x c -static - -o static
	expect_status 0 ksync run ./static
	has err 'nothing was replaced'
	expect_status 0 ksync run -- sh -c './static; true'
	has err 'a child that is static'
}

run_tests thread_sanitizer_sees_real_races_only posix_holds_with_each_lock_that_can_stand_in names_the_contended_mutex_even_after_a_crash \
	seeded_scripts_go_as_with_glibc real_time_waiters_go_by_priority corners_go_as_with_glibc \
	conditions_serve_real_time_threads \
	reader_writer_locks_behave_as_glibcs kyoto_cabinet_passes_its_own_test \
	sees_through_the_standard_librarys_wrappers xz_gives_the_same_output zstd_gives_the_same_output \
	arguments_signals_and_the_status_pass_through libraries_that_lock_early_and_often_work says_what_it_cannot_do
