#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The examples, the configuration, and getting the packages.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

configure() {
	cmake -DKCONFIG="$source/Kconfig" -DDOT_CONFIG=dot_config -DOUT=config -P "$source/userspace/cmake/kconfig.cmake"
}

examples_run() {
	need_checkout
	for example in "$source"/build/tests/example_*; do
		expect_status 0 "$example"
	done
}

every_primitive_has_a_switch() {
	need_checkout
	for name in $(ksync list --json - | jq -r '.results[].name | ascii_upcase' | some primitives); do
		has "$source/Kconfig" "^config KSYNC_$name\$"
	done
}

kconfiglib_and_the_build_agree() {
	need_checkout
	/usr/bin/python3 -c 'import kconfiglib' 2>/dev/null || skip "Kconfiglib is not installed"
	configure
	mv config/ksync/config.h defaults.h
	KCONFIG_CONFIG=dot_config /usr/bin/python3 -m alldefconfig "$source/Kconfig"
	configure
	cmp defaults.h config/ksync/config.h
}

a_config_reads_the_same_in_any_encoding() {
	need_checkout
	printf '# für später\r\n# CONFIG_KSYNC_SRCU\302\240is not set\r\n' | iconv -f UTF-8 -t UTF-16 >dot_config
	configure
	has config/ksync/config.h 'KSYNC_CONFIG_SRCU 0'
}

a_wrong_config_is_refused() {
	need_checkout
	echo 'CONFIG_KSYNC_SRCU=maybe' >dot_config
	expect_status 1 configure
	has err 'expected y or n'
	echo 'CONFIG_KSYNC_RCU_STALL_SECONDS=-1' >dot_config
	expect_status 1 configure
	has err 'expected a number'
}

the_config_selects_in_userspace() {
	need_checkout
	printf '# CONFIG_KSYNC_TICKET_LOCK is not set\r\nCONFIG_KSYNC_DEBUG_LOCKS=y\r\nCONFIG_KSYNC_RCU_STALL_SECONDS=1\r\n' >dot_config
	cmake -S "$source/userspace" -B build -G Ninja -DKSYNC_DOT_CONFIG="$PWD/dot_config" -DCMAKE_INSTALL_PREFIX="$PWD/prefix" \
		-DCMAKE_INSTALL_LIBDIR=lib
	cmake --build build --target install
	nm -D prefix/lib/libksync.so >symbols
	has symbols ksync_qspinlock_lock
	lacks symbols ksync_ticket_lock

	g++ -std=c++20 -Iprefix/include "$source/tests/programs/misuse.cpp" prefix/lib/libksync.a -o misuse
	for case in 'recursion|holds already' 'stranger|another thread holds' 'free|nobody holds' \
		'wait|inside a read section' 'barrier|inside a callback' \
		'RR|holds already' 'RW|holds already' 'WR|holds already' 'WW|holds already' 'srcu|inside a read' \
		'permits|semaphore takes' 'crowd|takes 1 to 256 threads, not 257' 'number|number 3 is not below the count of 3'; do
		expect_status 134 ./misuse "${case%|*}"
		has err "misuse: .*${case#*|}"
	done
	expect_status 0 ./misuse reads
	expect_status 0 ./misuse stall
	has err "rcu_memb stall: .* for thread $(cat out)\$"
}

the_config_selects_modules() {
	need_checkout
	need_qemu
	sed -n 's/^config \(KSYNC_.*\)/CONFIG_\1=n/p' "$source/Kconfig" | grep -v -e STALL -e BACKLOG -e KSYNC_QSPINLOCK >dot_config
	echo CONFIG_KSYNC_DEBUG_LOCKS=y >>dot_config
	configure
	expect_status 0 "$source/kernel/build-modules.sh" "$source" config "$(ksync kernel)" modules
	[ ! -s out ] && [ ! -s err ] || fail "the build was not silent"
	[ "$(cd modules && echo *.ko)" = 'ksync_bench.ko ksync_core.ko ksync_litmus.ko ksync_qspinlock.ko ksync_torture.ko' ] || fail "$(ls modules)"
	expect_status 0 ksync torture --in vm --modules modules --seconds 0.3
	all_passed "qspinlock $(controls)"
	has out '^ok 1 qspinlock$'
	lacks out ticket_lock
}

packages_are_announced_and_installed_with_sudo() {
	need_checkout
	mkdir bin
	printf '#!/bin/sh\necho 1000\n' >bin/id
	printf '#!/bin/sh\necho "sudo $*" >&2\n' >bin/sudo
	printf '#!/bin/sh\ncase $* in *cpio*) exit 1 ;; esac\necho installed\n' >bin/dpkg-query
	printf '#!/bin/sh\nexit 1\n' >bin/apt-get
	chmod +x bin/*
	expect_status 0 env PATH="$PWD/bin:$PATH" "$source/tools/packaging/install-packages.sh" build run
	head -n 1 err >first
	has first 'installing these Debian packages with sudo: cpio$'
	has err '^sudo .*apt-get .*install .* cpio$'

	rm bin/apt-get
	ln -s "$(command -v grep)" bin/grep
	expect_status 0 env PATH="$PWD/bin" "$source/tools/packaging/install-packages.sh" build run
	has err 'no apt-get.*Fedora.*: cpio$'
}

make_installs_what_it_lacks() {
	need_checkout
	MAKEFLAGS='' make -s -n -C "$source" MAKE=: all >commands
	head -n 1 commands >first
	has first 'install-packages.sh --or-go-on build$'
}

run_tests make_installs_what_it_lacks examples_run every_primitive_has_a_switch kconfiglib_and_the_build_agree a_wrong_config_is_refused \
	a_config_reads_the_same_in_any_encoding \
	the_config_selects_in_userspace the_config_selects_modules \
	packages_are_announced_and_installed_with_sudo
