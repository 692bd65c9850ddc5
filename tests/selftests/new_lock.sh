#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# A new lock is a header, two table lines and a switch: those of docs/adding.md.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Copies the checkout to the folder "tree", and adds my_lock. It is the only primitive that is switched on.
add_my_lock() {
	need_checkout
	mkdir tree
	cp -R "$source/Kconfig" "$source/kernel" "$source/userspace" "$source/tools" "$source/tests" tree
	sed -n 's/^config \(KSYNC_.*\)/CONFIG_\1=n/p' tree/Kconfig | grep -v -e STALL -e BACKLOG >tree/.config
	example_of adding.md cpp 1 >tree/kernel/include/ksync/lock/my_lock.hpp
	example_of adding.md cpp 2 | sed -i '/visit(entry<ticket_lock,/r /dev/stdin' tree/kernel/include/ksync/catalog/locks.hpp
	example_of adding.md c 1 | sed -i '/LOCK(ksync_ticket,/r /dev/stdin' tree/kernel/include/ksync/ksync.h
	example_of adding.md kconfig 1 >>tree/Kconfig
}

c_calls_it_and_torture_checks_that() {
	need_model_checker # the target check-torture exists only beside it
	add_my_lock
	cmake -S tree/tools -B build -G Ninja -DKSYNC_CHECKED=my_lock
	cmake --build build --target check-torture
	cat >caller.c <<-'END'
		#include <ksync/ksync.h>

		int main(void)
		{
			static ksync_my_lock_t lock = KSYNC_LOCK_INIT(lock);

			ksync_my_lock_lock(&lock);
			if (ksync_my_lock_trylock(&lock))
				return 1;
			ksync_my_lock_unlock(&lock);
			return ksync_my_lock_trylock(&lock) ? 0 : 2;
		}
	END
	gcc -Werror -Itree/kernel/include caller.c -Lbuild/lib -lksync -Wl,-rpath,"$PWD/build/lib" -o caller
	expect_status 0 timeout 100 ./caller
	expect_status 0 build/tests/check-torture torture_type=my_lock subtests=c_interface seconds=0.2
	has out '^    ok 1 c_interface$'
	has build/share/ksync/dkms.conf '=ksync_ticket$'
	lacks build/share/ksync/dkms.conf '=ksync_qspinlock$'
}

its_module_exports_it() {
	need_qemu
	add_my_lock
	cmake -DKCONFIG=tree/Kconfig -DDOT_CONFIG=tree/.config -DOUT=config -P tree/userspace/cmake/kconfig.cmake
	expect_status 0 tree/kernel/build-modules.sh tree config "$(ksync kernel)" modules KSYNC_WITHOUT='torture bench litmus'
	for function in lock lock_bh lock_irqsave trylock trylock_bh trylock_irqsave unlock unlock_bh unlock_irqrestore; do
		has modules/Module.symvers "\sksync_my_lock_$function\s(.*/)?ksync_ticket\s"
	done
	lacks modules/Module.symvers '\sksync_ticket_lock\s'
}

all_that_c_can_call_is_tortured_through_c() {
	need_checkout
	locks=$(awk -F', *' '/^[ \t]*LOCK/ { print $4 }' "$source/kernel/include/ksync/ksync.h")
	[ -n "$locks" ] || fail "ksync.h has no table"
	for name in $locks seqcount seqlock seqlatch rcu_memb rcu_qsbr srcu; do
		expect_status 0 ksync torture "$name" --subtests c_interface --seconds 0.05
		has out '^    ok 1 c_interface$'
	done
}

run_tests c_calls_it_and_torture_checks_that its_module_exports_it all_that_c_can_call_is_tortured_through_c
