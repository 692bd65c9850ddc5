#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Each platform's build fails when it breaks <ksync/detail/platform_contract.hpp>.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Compiles the unit $2 for a copy of the platform in $1, with the flags that follow: as it is, and with each fault.
is_held_to_the_contract() {
	need_checkout
	original=$source/$1/include unit=$source/$2
	shift 2
	cp -R "$original" platform
	set -- env LC_ALL=C g++ -std=c++20 -fsyntax-only -Wfatal-errors -Iplatform -I"$source/kernel/include" \
		-I"$source/build/share/ksync/config" "$@" -x c++ "$unit"
	expect_status 0 "$@"

	sed '/^inline bool in_interrupt()/d' "$original/ksync/platform.hpp" >platform/ksync/platform.hpp
	expect_status 1 "$@"
	has err "platform_contract.hpp.*'in_interrupt' was not declared"

	sed 's/^inline u32 context_level()/inline u64 context_level()/' "$original/ksync/platform.hpp" >platform/ksync/platform.hpp
	expect_status 1 "$@"
	has err 'platform_contract.hpp.*static assertion failed.*context_level'
}

the_kernel() {
	is_held_to_the_contract kernel/platform kernel/lib/shared_state.cpp -D__KERNEL__ -ffreestanding -fno-exceptions
}

userspace() { is_held_to_the_contract userspace kernel/lib/shared_state.cpp; }
the_model() { is_held_to_the_contract tools/model kernel/include/ksync/lock/ticket_lock.hpp; }
the_simulator() { is_held_to_the_contract tools/sim kernel/include/ksync/lock/ticket_lock.hpp; }

run_tests the_kernel userspace the_model the_simulator
