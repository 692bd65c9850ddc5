#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The torture calls every public function of the core, in C++ and in C.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

include=$source/kernel/include

# Prints the functions that header $1 declares, with the flags that follow, and the macros that stand for one.
c_functions() {
	header=$1
	shift
	c++ -std=c++20 -E -P -x c++ -I"$include" -I"$source/build/share/ksync/config" "$@" "$header" >declared
	grep -oE '\bksync_[a-z_]+ ?\(' declared | tr -d ' (' | grep -vE '^ksync_(os|kernel|c|unload)_' | sort -u | some functions
}

# Prints those of the functions in file $1 that no object file after it refers to.
unreferenced() {
	list=$1
	shift
	nm -u "$@" | awk '{ print $NF }' | some symbols >referenced
	grep -vxFf referenced "$list" || true
}

cpp_functions_are_all_called() {
	need_checkout
	objects=$source/build/cmake/tests/CMakeFiles/covered-torture.dir/programs
	export GCOV_PREFIX="$PWD" GCOV_PREFIX_STRIP=99
	# Torture draws its calls, so it must run to its targets of evidence: in a given time, a busy machine makes few.
	expect_status 0 covered-torture subtests=stress,promises,cpp_interface,object_debug seconds=0.1 overtime=10000
	cp "$objects/covered_subjects.cpp.gcno" .
	gcov --json-format --stdout covered_subjects.cpp.gcda >coverage
	headers=$include/ksync
	set -- "$headers"/lock/ticket_lock.hpp "$headers"/lock/qspinlock.hpp "$headers"/lock/mutex.hpp "$headers"/seq/*.hpp \
		"$headers"/rcu/rcu_memb.hpp "$headers"/rcu/rcu_qsbr.hpp "$headers"/rcu/srcu.hpp "$headers"/rcu/rcu_domain.hpp \
		"$headers"/rcu/rcu_ptr.hpp "$headers"/rcu/detail/basic_rcu.hpp "$headers"/detail/timed_forms.hpp
	python3 "$here/uncalled.py" "$@" <coverage >verdicts
	lacks verdicts '^uncalled'
	for name in ticket_lock::try_lock timed_forms::try_lock_until seqlock::try_upgrade basic_rcu::barrier rcu_retire \
		qsbr_detector::member::offline; do
		has verdicts "^called $name\$"
	done

	sed 's/^private:/    void added() noexcept {}\n&/' "$headers/lock/qspinlock.hpp" >planted.hpp
	python3 "$here/uncalled.py" planted.hpp <coverage >out
	has out '^uncalled qspinlock::added$'
}

c_functions_are_all_called() {
	need_checkout
	c_functions "$include/ksync/ksync.h" -I"$source/userspace/include" >public
	has public '^ksync_srcu_retire$'
	echo ksync_added >>public
	unreferenced public "$source/build/cmake/libksync_torture.a" >out
	[ "$(cat out)" = ksync_added ] || fail "torture does not call: $(cat out)"
}

a_modules_functions_are_all_called() {
	need_checkout
	need_qemu
	expect_status 0 ksync torture seqcount --in vm --subtests c_promises --seconds 0.01 --cpus 1
	modules=$source/build/modules/$(release_of | cut -d'"' -f2)
	[ -f "$modules/ksync_torture.ko" ] || skip "Kbuild cannot work in this checkout's path"
	c_functions "$include/ksync/ksync.h" -D__KERNEL__ -I"$source/kernel/platform/include" >public
	has public '^ksync_ticket_trylock_bh$'
	# What only a module's C has is inline, or a macro.
	sed -n 's/^\(#define \|static .*[ *]\)\(ksync_[A-Za-z_]*\)(.*/\2/p' "$include/ksync/ksync.h" \
		"$include/ksync/detail/module/rcu_idiom.h" | some macros >>public
	echo ksync_added >>public
	unreferenced public "$modules/ksync_torture.ko" >inlined
	{
		cat "$source"/tools/torture/kernel/idiom*.c "$source/tools/torture/standard_rcu.hpp"
		readelf -p .debug_str "$modules/obj/tools/torture/kernel/idiom.o"
	} | grep -oE '\bksync_[A-Za-z_]+' >used
	grep -vxFf used inlined >out
	[ "$(cat out)" = ksync_added ] || fail "torture does not call: $(cat out)"
}

run_tests cpp_functions_are_all_called c_functions_are_all_called a_modules_functions_are_all_called
