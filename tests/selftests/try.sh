#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync try: it catches each kind of faulty lock, and fails no correct one.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

example=$source/userspace/examples/my_lock.hpp
candidates=$source/tests/candidates

# Writes lock.hpp: header $1, changed by the sed script $2.
variant() {
	need_checkout
	sed "$2" "$1" >lock.hpp
	! cmp -s "$1" lock.hpp || fail "nothing to change in $1"
}

# Expects stage $1 to fail lock.hpp with a line that matches $2.
caught_by() {
	expect_status 1 ksync try lock.hpp --stages "$1" --timeout 1
	has out "^not ok 1 $1"
	has out "$2"
}

the_example_passes_every_stage_from_any_path() {
	need_checkout
	need_qemu
	folder="it's a \"\$folder\""
	mkdir "$folder"
	cp "$example" "$folder/beside.hpp"
	echo '#include "beside.hpp"' >"$folder/my \`lock\`.hpp"
	expect_status 0 ksync try "$folder/my \`lock\`.hpp" --seconds 1
	has out '^# Totals: pass:5 fail:0 skip:0'
	has out '# candidate +256 '
	has out '\(simulated\)$'
	has out 'two_threads: .*(exhaustive|within)'
	has out 'ksync torture in the kernel'
	has out '# candidate +1 .*x '
	has out '# qspinlock \(peer\)'
}

catches_what_is_wrong_only_on_weak_memory() {
	variant "$example" 's/false, ksync::release/false, ksync::relaxed/'
	expect_status 1 ksync try lock.hpp
	has out '^not ok 1 model'
	has out 'FAILED: data race'
	has out "thread . +store relaxed: .* $PWD/lock.hpp:[0-9]+\$"
	has out '^ok 2 torture # SKIP'

	# Here no plain data races: a store to an atomic lands too late.
	variant "$candidates/thread_local_mcs.hpp" 's/own, ksync::release/own, ksync::relaxed/; s/acq_rel/acquire/'
	caught_by model 'lands later|FAILED: nothing orders'
}

catches_what_is_wrong_only_with_three_threads() {
	need_checkout
	cp "$candidates/three_threads.hpp" lock.hpp
	caught_by model 'not ok . three_threads$'
	has out ' ok . two_threads_twice$'
}

catches_a_faulty_try_path() {
	variant "$candidates/readers_writers.hpp" 's/while (!try_lock()) {}/while (!take()) {}/; s/bool try_lock()/bool try_lock() { return take() || state.load(ksync::relaxed) == writer; } bool take()/'
	caught_by model 'not ok . try_lock$'
}

catches_a_faulty_shared_path() {
	variant "$candidates/readers_writers.hpp" 's/unlock_shared() { state.fetch_sub(1, ksync::release)/unlock_shared() { state.fetch_sub(1, ksync::relaxed)/'
	caught_by model 'not ok . reader_and_writer$'
}

catches_a_16_bit_wrap() {
	need_checkout
	[ "$(nproc)" -gt 1 ] || skip "one CPU is too slow at handing a lock over"
	for name in ticket_wrap contention_wrap; do
		expect_status 1 ksync try "$candidates/$name.hpp" --stages torture --timeout 1
		has out 'FAILED|TIMEOUT'
	done
}

ends_on_a_hang_or_a_crash() {
	variant "$example" 's/held.store(false/held.store(true/'
	caught_by model 'FAILED: deadlock'
	caught_by torture '# TIMEOUT'
	caught_by sim 'FAILED: .*all threads wait'
	variant "$example" 's/held.store(false, ksync::release)/__builtin_trap()/'
	caught_by model 'it crashed'
}

fails_no_correct_lock() {
	need_checkout
	for name in readers_writers thread_local_mcs; do
		expect_status 0 ksync try "$candidates/$name.hpp" --stages model,torture,sim --seconds 1
		has out '^# Totals: pass:3 fail:0 skip:0'
	done
	# The last is an MCS lock with thread_local nodes and bare loops, which the simulator must see through.
	has out '# candidate +256 .* 6\... +4\... +1\.00 '
}

skips_what_it_cannot_judge() {
	need_qemu
	variant "$candidates/thread_local_mcs.hpp" 's/ksync::atomic<bool>/std::atomic<bool>/; s/\(waits\..*\)ksync::\([a-z]*\)/\1std::memory_order_\2/; s/#pragma once/#include <atomic>/'
	expect_status 4 ksync try lock.hpp --stages model,kernel,sim
	has out '^ok 3 sim # SKIP .*only ksync::atomic'
	has out '^ok 1 model # SKIP .*only ksync::atomic'
	has out '^ok 2 kernel # SKIP .*(thread_local|as a module)'
}

# Expects lock.hpp to be refused in two lines, of which the first matches $1.
refuses_header() {
	expect_status 2 ksync try lock.hpp
	has err "^ksync: 'lock.hpp' $1"
	has err 'expected a header that'
	[ "$(wc -l <err)" -eq 2 ] && [ ! -s out ] || fail "not a short message"
}

says_what_a_header_lacks() {
	variant "$example" 's/void unlock/void release/'
	refuses_header 'has a candidate without a public unlock'
	variant "$example" 's/struct candidate/struct mine/'
	refuses_header 'defines no struct candidate'
	variant "$example" 's/void unlock/void lock_shared() {} &/'
	refuses_header 'has lock_shared\(\) without'
	variant "$example" 's/held{false};/held{false}/'
	refuses_header 'does not compile: .*lock.hpp:[0-9]+:'
	refuses 'cannot read' ksync try missing.hpp
	refuses "nearest is 'model'" ksync try lock.hpp --stages modle
}

run_tests the_example_passes_every_stage_from_any_path catches_what_is_wrong_only_on_weak_memory \
	catches_what_is_wrong_only_with_three_threads catches_a_faulty_try_path catches_a_faulty_shared_path \
	catches_a_16_bit_wrap ends_on_a_hang_or_a_crash fails_no_correct_lock skips_what_it_cannot_judge \
	says_what_a_header_lacks
