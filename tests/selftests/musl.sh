#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The library on musl.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Debian has no C++ compiler for musl. This makes ./musl-g++ of musl-gcc, libstdc++'s headers, and the part of that
# library which supports the language itself. No header or library of glibc is in reach, and nothing may stay undefined.
make_compiler() {
	command -v musl-gcc >/dev/null || skip "musl-tools is not installed"
	headers=$(g++ -x c++ -E -v /dev/null 2>&1 | sed -n 's|^ \(/.*/c++/[0-9]*\)$|-isystem \1|p' | some headers | tr '\n' ' ')
	# Debian's runtime asks glibc for these. With this stand-in for the first, a throw would abort; nothing here throws.
	cat >runtime.c <<-'END'
		int _dl_find_object(void) { return -1; }
		char __libc_single_threaded;
	END
	musl-gcc -c -fPIC -fvisibility=hidden runtime.c
	cat >musl-g++ <<-END
		#!/bin/sh
		case " \$* " in
		*' -c '*) runtime= ;;
		*) runtime="-Wl,-z,defs $PWD/runtime.o $(g++ -print-file-name=libsupc++.a)" ;;
		esac
		exec musl-gcc $headers '-D__GLIBC_PREREQ(major,minor)=0' "\$@" \$runtime
	END
	chmod +x musl-g++
}

builds_and_runs_linked_and_in_a_plugin() {
	need_checkout
	make_compiler
	cmake -S "$source/userspace" -B lib -G Ninja -DCMAKE_C_COMPILER=musl-gcc -DCMAKE_CXX_COMPILER="$PWD/musl-g++" \
		-DCMAKE_CXX_FLAGS='-Wall -Wextra -Werror' >/dev/null
	cmake --build lib
	set -- -O1 -Wall -Wextra -Werror -I"$source/userspace/include" -I"$source/kernel/include" -Ilib/config
	musl-gcc "$source/tests/programs/musl_host.c" -o host
	./musl-g++ -std=c++20 "$@" -fPIC -c "$source/tests/programs/musl_plugin.cpp"
	./musl-g++ -shared musl_plugin.o -Llib -lksync -Wl,-rpath,"$PWD/lib" -o shared.so
	./musl-g++ -shared musl_plugin.o lib/libksync.a -o static.so
	expect_status 0 ./host ./shared.so
	expect_status 0 ./host ./static.so
	# An executable reaches the library's thread-local variables without a call.
	musl-gcc "$@" "$source/userspace/examples/from_c.c" -Llib -lksync -Wl,-rpath,"$PWD/lib" -o from_c
	expect_status 0 ./from_c
}

run_tests builds_and_runs_linked_and_in_a_plugin
