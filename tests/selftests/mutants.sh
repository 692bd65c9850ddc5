#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# make mutants: its tables, its operators, and a measurement of a toy whose torture is known.
# shellcheck disable=SC2016 # it writes scripts
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

tool=$source/tests/mutants/measure.py

mutants() {
	python3 -B "$tool" "$@"
}

# Prints a section of a table, with a line for each argument.
entry() {
	printf '%s\n' '[[entry]]' "$@"
}

# Makes this folder a checkout whose one primitive is kernel/toy.h.
make_toy() {
	need_checkout
	mkdir -p kernel userspace/cmake tools tests/mutants build/bin
	touch Kconfig userspace/cmake/kconfig.cmake tests/mutants/listed.toml tests/mutants/equivalent.toml
	entry 'files = ["kernel/toy.h"]' 'primitives = ["toy"]' >tests/mutants/files.toml
	cat >kernel/toy.h <<-'EOF'
		static inline void step(int *state)
		{
			++state[BOTH];
			++state[GUEST];
			++state[NEITHER];
			++state[SPARE];
		#ifdef IN_GUEST
			++state[KERNEL];
		#endif
			(void)state;
			USED_LATER;
			later(state);
		}
	EOF
	cat >tools/torture.c <<-'EOF'
		#include <stdio.h>
		#include <stdlib.h>
		#include <unistd.h>
		enum { BOTH, GUEST, NEITHER, SPARE, KERNEL, LATER };
		#define USED_LATER const int index = LATER
		#define later(state) state[index] = 1
		#include "../kernel/toy.h"
		int state[6];
		int main(int count, char **words) {
			for (int word = 1; word < count; ++word) puts(words[word]);
			step(state);
			if (system("echo run >>runs; [ ! -e hook ] || . ./hook") != 0 || !state[LATER]) abort();
		#ifdef IN_GUEST
			state[BOTH] &= state[GUEST] & state[KERNEL];
		#endif
			puts(state[BOTH] ? "ok 1 toy" : "    # toy: FAILED: a step is missing");
			fflush(stdout);
			if (!state[BOTH]) pause();
		}
	EOF
	cat >tools/CMakeLists.txt <<-'EOF'
		cmake_minimum_required(VERSION 3.20)
		project(toy C)
		add_executable(ksync-torture torture.c)
		target_compile_options(ksync-torture PRIVATE -O2 -g1)
		set_target_properties(ksync-torture PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${KSYNC_OUT}/libexec")
	EOF
	echo 'mkdir -p "$4" && cc -O2 -DIN_GUEST -c "$1/tools/torture.c" -o "$4/toy.o" && cc "$4/toy.o" -o "$4/toy"' >kernel/build-modules.sh
	printf '%s\n' '#!/bin/sh' '[ "$1" != kernel ] || exec echo /headers' 'exec "$6/toy" "$@"' >build/bin/ksync
	chmod +x build/bin/ksync
}

the_tables_fit_the_tree() {
	need_checkout
	(cd "$source" && mutants --show --sample 100000) >all
	[ "$(grep -c '^[a-z_]* at ' all)" -eq "$(grep -c '^name = ' "$source/tests/mutants/listed.toml")" ] || fail "the list is not whole"
	for operator in drop flip off_by_one split; do
		has all "^$operator-[0-9a-f]{8} at kernel/include/ksync/lock/"
	done
	has all ' at kernel/platform/'
	has all ' at userspace/src/'
}

operators_change_only_what_runs() {
	make_toy
	cat >kernel/toy.h <<-'EOF'
		// if (a < b) comment(1);
		template <int N = 1> concept C = requires(int a) { a + 1; };
		#define STEP(x) do { \
			in_macro(x); \
		} while (0)
		bool f(std::span<int> all) noexcept
		{
			static_assert(sizeof(all) > 1);
			const auto guard = hold(lock);
			const int named = word.fetch_add(step, relaxed);
			const detail::annotated told(this);
			if (rare)
				note_slow_path(path::rare, 1);
			if (named < limit && on) [[unlikely]]
				return false;
			wait("a < 1", [&] { return left == limit - 1; });
			return result;
		}
	EOF
	mutants --show --sample 100 | sed -n 's/^+\t*\([^+]\)/\1/p' | sed 's/({.*store(.*ksync_old + (step).*})/SPLIT/' | LC_ALL=C sort >got
	cat >expected <<-'EOF'
		;
		;
		;
		; \
		const int named = SPLIT;
		if (!(named < limit && on)) [[unlikely]]
		if (named < limit || on) [[unlikely]]
		if (named <= limit && on) [[unlikely]]
		return true;
		wait("a < 1", [&] { return left != limit - 1; });
		wait("a < 1", [&] { return left == limit - 0; });
	EOF
	diff expected got
}

a_seed_chooses_the_sample() {
	make_toy
	mutants --show --sample 3 --seed 1 | sed -n 's/ at .*//p' | some mutants >first
	mutants --show --sample 3 --seed 2 | sed -n 's/ at .*//p' >other
	! cmp -s first other || fail "the seed changes nothing"
	sed -i '1i // Each line moves.' kernel/toy.h
	mutants --show --sample 3 --seed 1 | sed -n 's/ at .*//p' | cmp first -
}

it_reports_each_target() {
	make_toy
	entry 'file = "kernel/toy.h"' 'text = "++state[SPARE];"' 'reason = "nobody reads it"' >tests/mutants/equivalent.toml
	entry 'name = "backwards"' 'fault = "It counts down."' 'file = "kernel/toy.h"' 'old = "++state[NEITHER]"' \
		'new = "--state[NEITHER]"' >tests/mutants/listed.toml
	cp kernel/toy.h before
	expect_status 0 mutants
	cmp before kernel/toy.h
	has out '^6 counted; 2 equivalent; 1 did not compile$'
	has out '^in userspace +2 of 4 \(50%\) +0 of 1 \(0%\) +2 of 5 \(40%\)$'
	has out '^in the guest +4 of 5 \(80%\) +0 of 1 \(0%\) +4 of 6 \(66%\)$'
	has out '^in either +4 of 5 \(80%\) '
	has out '^Survived: backwards at kernel/toy.h:5'
	has out '^Survived in one target: drop-.* at kernel/toy.h:4: survived in userspace, caught in the guest$'
	has out '^-\+\+state\[NEITHER\];$'
	lacks out '^-.*(BOTH|KERNEL)'
	has out '^Equivalent: drop-.*:6: nobody reads it$'
	has out '^Equivalent: drop-.*:10: the object code is the same$'
}

it_resumes() {
	make_toy
	# The first run is the unmutated one.
	echo '[ "$(wc -l <runs)" -ne 3 ] || { touch waiting; sleep 1000; }' >hook
	python3 -B "$tool" --in user --sample 3 >first 2>&1 &
	eventually test -e waiting
	refuses 'another make mutants' mutants --in user
	kill -INT $!
	expect_status 130 wait $!
	has first '^1 counted'
	expect_status 0 mutants --in user --sample 3
	has out '^3 counted'
	[ "$(wc -l <runs)" -eq 5 ] || fail "not only the interrupted run was repeated: $(wc -l <runs) runs"

	# Another torture gets results of its own.
	echo 'int another;' >>tools/torture.c
	expect_status 0 mutants --in user --sample 1
	[ "$(wc -l <runs)" -eq 7 ] || fail "old results were taken: $(wc -l <runs) runs"
}

torture_gets_options() {
	make_toy
	expect_status 0 mutants --sample 1
	expect_status 0 mutants --sample 1 --torture timeout=4
	has out 'not default runs: timeout=4'
	results=$(sed -n 's/.*What torture printed is in \(.*\)\.$/\1/p' out)
	has "$results/user/unmutated.log" '^timeout=4$'
	has "$results"/vm-*/unmutated.log '^--timeout=4$'
}

only_a_mutant_can_be_caught() {
	make_toy
	echo false >hook
	expect_status 2 mutants --in vm
	has err 'the unmutated tree fails in the guest: Aborted'
	rm hook
	sed -i '$i [ ! -e booted ] || { echo the guest did not boot; exit 2; }; touch booted' build/bin/ksync
	expect_status 2 mutants --in vm
	has err 'torture did not run .*did not boot'
	lacks out caught
}

wrong_choices_are_refused() {
	make_toy
	refuses "'x' is not a whole number" mutants --seed x
	refuses "has 'mutex' in its path" mutants --files mutex
	refuses "no mutant 'lost'" mutants --only lost
	refuses 'leave no mutant' mutants --from list
	entry 'name = "a"' 'fault = ""' 'file = "kernel/toy.h"' 'old = "gone"' 'new = ""' >tests/mutants/listed.toml
	refuses 'listed.toml: kernel/toy.h has this text 0 times' mutants
	entry 'name = "a"' >tests/mutants/listed.toml
	refuses "entry 1 needs 'fault'" mutants
	[ ! -e build/mutants ] || fail "it began all the same"
}

run_tests the_tables_fit_the_tree operators_change_only_what_runs a_seed_chooses_the_sample it_reports_each_target it_resumes \
	torture_gets_options only_a_mutant_can_be_caught wrong_choices_are_refused
