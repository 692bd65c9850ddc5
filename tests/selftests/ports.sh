#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The torture itself under ThreadSanitizer, and on arm64.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Builds the library and ./torture with the compiler $1, and the flags $2.
build_torture() {
	need_checkout
	command -v "$1" >/dev/null || skip "$1 is not installed"
	cmake -S "$source/userspace" -B lib -G Ninja -DCMAKE_CXX_COMPILER="$1" -DCMAKE_CXX_FLAGS="-O2 -Wall -Werror $2" >/dev/null
	cmake --build lib >/dev/null
	# shellcheck disable=SC2086 # a word for each flag
	"$1" -std=c++20 -O1 $2 -I"$source" -I"$source/userspace/include" -I"$source/kernel/include" -Ilib/config \
		-DKSYNC_WITHOUT_PERTURBED_COPY "$source/tools/torture/perturbed/engine.cpp" "$source"/tools/torture/stacks/*.cpp \
		"$source"/tools/torture/*.cpp "$source"/tools/torture/subjects/*.cpp "$source"/tools/torture/user/*.cpp \
		"$source"/tools/torture/user/process/*.cpp "$source/tools/harness/user/host.cpp" lib/libksync.a -o torture
}

torture_is_clean_under_thread_sanitizer() {
	build_torture g++ '-g1 -fsanitize=thread'
	# ThreadSanitizer defers signals, and the FIFO check reads a lock's bytes one by one.
	expect_status 0 ./torture seconds=1 irq_interval=0 preempt_interval=0
	all_passed "$(primitives user '.name != "rcu_liburcu"')"
	lacks err ThreadSanitizer
	expect_status 66 ./torture torture_type=busted_lock irq_interval=0 preempt_interval=0
	has err 'ThreadSanitizer: data race'
}

torture_passes_on_arm64() {
	command -v qemu-aarch64 >/dev/null || skip "qemu-user is not installed"
	build_torture aarch64-linux-gnu-g++ ''
	export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
	expect_status 0 qemu-aarch64 ./torture seconds=1
	kinds_of_run=qemu_user all_passed "$(primitives user '.name != "rcu_liburcu"')"
	expect_status 1 qemu-aarch64 ./torture torture_type=busted_lock
	were_caught busted_lock
}

timed_waits_sleep_with_32_bits_and_a_wide_time() {
	need_checkout
	command -v i686-linux-gnu-g++ >/dev/null && command -v qemu-i386 >/dev/null || skip "no compiler or emulator for i686"
	cat >wait.cpp <<-'END'
		#include <chrono>
		#include <ksync/ksync.hpp>
		int main() { return ksync::semaphore(0).try_acquire_for(std::chrono::milliseconds(200)); }
	END
	i686-linux-gnu-g++ -std=c++20 -O1 -D_TIME_BITS=64 -D_FILE_OFFSET_BITS=64 -I"$source/userspace/include" \
		-I"$source/kernel/include" -I"$source/build/share/ksync/config" wait.cpp "$source"/userspace/src/*.cpp \
		"$source"/kernel/lib/*.cpp -o wait
	expect_status 0 qemu-i386 -L /usr/i686-linux-gnu -strace ./wait
	# QEMU 7.2 runs that call, but knows only its number.
	has err 'futex_time64|syscall 422'
	[ "$(grep -Ec 'futex|syscall 422' err)" -lt 10 ] || fail "it spins"
}

run_tests timed_waits_sleep_with_32_bits_and_a_wide_time torture_is_clean_under_thread_sanitizer torture_passes_on_arm64
