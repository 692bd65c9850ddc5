#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync model on the C++ library, ksync's types and the examples, which take long to compile, and at its limits.
# shellcheck source=tests/selftests/model_programs_common.sh
. "$(dirname "$0")/model_programs_common.sh"

the_standard_library_keeps_its_meaning() {
	each_case_is_proved_and_its_fault_found standard.cpp <<-'END'
		thread                  std::thread is destroyed that was not joined
		stop_token              data race on data|assert\(data == 1\)
		stop_callback           data race on data
		mutex                   data race on data
		recursive_mutex         data race on data
		timed_mutex             data race on data
		recursive_timed_mutex   data race on data
		shared_timed_mutex      data race on data
		shared_mutex            deadlock
		scoped_lock             main, thread 1 can never go on
		condition_variable      data race on heap object|use after free
		timed_wait              assert\(has_come
		condition_variable_any  thread 1 can never go on
		semaphore               assert\(data == 1\)|data race on data
		latch                   main can never go on
		barrier                 assert\(data == 1\)|data race on data
		atomic_wait             lost wake-up: main can never go on
		promise                 main can never go on
		async                   assert\(data == 1|data race on data
		exception_in_future     uncaught std::runtime_error: no luck
		copied_exception        use after free
		call_once               data race on data
		static_variable         data race on heap object
		shared_ptr              use after free
		thread_local_variable   data race on data
		unwinding_exit          does not rethrow
		containers              data race on numbers
	END
}

streams_give_outcomes() {
	is_proved "$programs/standard.cpp" --outcomes --json result -- streams
	holds result '.outcomes == {"number 1\nnumber 2\n": 2}'
}

ksyncs_types_are_checked() {
	each_case_is_proved_and_its_fault_found own_types.cpp <<-'END'
		mutex               data race on data
		qspinlock           data race on data
		rwlock              assert\(faulty
		seqlock             seen.low == 100\) fails
		event               main can never go on
		semaphore           assert\(data == 1\)|data race on data
		condition_variable  lost wake-up: main can never go on
		classics            assert\(data == 2\)|data race on data
		list                == 23\) fails
		spsc_queue          data race on data|data == 1\) fails
		hazard_pointer      use after free
		rcu                 use after free
		transactions        assert\(read\(\) == 2\)
	END
}

# They are too long to be searched to the end, which must be said.
the_librarys_examples_raise_no_alarm() {
	for example in bank.cpp blocking.cpp classics.cpp from_c.c lock_free.cpp routes.cpp settings.cpp; do
		status=0
		ksync model --seconds 2 "$source/userspace/examples/$example" >out 2>err || status=$?
		[ "$status" -eq 0 ] || [ "$status" -eq 4 ] || fail "exit status $status for $example"
		has out ': (bounded|exhaustive)'
	done
}

the_deque_needs_its_orderings() {
	is_proved "$examples/deque.cpp"
	fails_when_weakened deque.cpp 'data race on tasks|runs == 1' '/a thief sees our claim/s/seq_cst/acq_rel/' \
		'/pairs with pop/s/seq_cst/acq_rel/' '/pairs with steal/s/release/relaxed/' \
		'/top >= bottom_/s/acquire/relaxed/' '/store(bottom, /s/release/relaxed/'
}

the_ring_needs_its_orderings() {
	is_proved "$examples/ring.c"
	fails_when_weakened ring.c 'data race on ring.slots' '/ring.head, memory/s/acquire/relaxed/' \
		'/ring.tail, memory/s/acquire/relaxed/' '/tail + 1/s/release/relaxed/' '/head + 1/s/release/relaxed/'
}

the_reference_count_needs_its_fence() {
	fails_when_weakened reference_count.cpp 'use after free' s/_order_acquire/_order_relaxed/
}

the_pool_needs_its_orderings() {
	is_proved "$examples/pool_shutdown.cpp"
	fails_when_weakened pool_shutdown.cpp 'lost wake-up' '/is_stopping_.store/s/seq_cst/release/' \
		'/idle_.load/s/seq_cst/acquire/' '/idle_.fetch_add/s/seq_cst/acq_rel/' '/is_stopping_.load/s/seq_cst/acquire/'
}

# A story names files by their whole paths, and the guide by their last parts.
the_guide_shows_real_output() {
	is_as_in_guide() {
		example_of model.md text "$1" | some "lines of output" >shown
		sed "s|$PWD/||" out | grep -Ev '^(KTAP|1\.\.|# Totals)' | diff shown -
	}
	example_of model.md cpp 1 >message.cpp
	check 1 message.cpp
	is_as_in_guide 1
	sed -i s/relaxed/acquire/ message.cpp
	check 0 message.cpp --outcomes --json result
	is_as_in_guide 2
	holds result ". == $(example_of model.md json 1)"
}

a_random_number_bounds_the_verdict() {
	check 0 "$programs/findings.c" --seconds 1 --json result -- random_number
	has out 'bounded: .*rand\(\) gave one sequence'
	holds result '.verdict == "pass" and (.exhaustive | not)'
}

an_endless_program_is_stopped() {
	check 4 "$programs/findings.c" --seconds 2 -- endless
	has out '^# LIMIT: '
	lacks out exhaustive
}

run_tests the_standard_library_keeps_its_meaning streams_give_outcomes ksyncs_types_are_checked \
	the_librarys_examples_raise_no_alarm the_deque_needs_its_orderings the_ring_needs_its_orderings \
	the_reference_count_needs_its_fence the_pool_needs_its_orderings a_random_number_bounds_the_verdict \
	the_guide_shows_real_output an_endless_program_is_stopped
