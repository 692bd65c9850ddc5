# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Sourced by the programs that test ksync-urcu.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Installs the libraries into the folder "prefix", and sets $cflags and $libs as a user would.
install_urcu() {
	need_checkout
	pkg-config --exists liburcu-cds || skip "liburcu is not installed"
	DESTDIR=$PWD/stage cmake --install "$source/build/cmake/userspace" --prefix /opt >/dev/null
	mv stage/opt prefix
	export PKG_CONFIG_PATH="$PWD/prefix/lib/pkgconfig"
	# shellcheck disable=SC2034 # for the caller
	{
		cflags=$(pkg-config --cflags ksync-urcu)
		libs="$(pkg-config --libs ksync-urcu) -Wl,-rpath,$PWD/prefix/lib"
	}
}

# Expects program $1 to load none of liburcu's flavours.
loads_no_flavor() {
	ldd "$1" >loaded
	lacks loaded 'liburcu(-memb|-bp|-qsbr|-mb|-signal)?\.so|not found'
}

runs_on_ksync() {
	loads_no_flavor "$1"
	nm -Du "$1" >symbols
	has symbols ksync_urcu_
}

# Compiles tests/programs/$1.c for the flavour $2 into $3. The other arguments go to the compiler.
compile() {
	program=$1 header=urcu-$2.h output=$3
	[ "$2" != memb ] || header=urcu.h
	shift 3
	gcc -Wall -Wextra -Werror -DFLAVOR="\"$header\"" "$source/tests/programs/$program.c" -o "$output" "$@"
}

# Likewise, on ksync.
build() {
	# shellcheck disable=SC2086 # a word for each flag
	compile "$@" $cflags $libs
	runs_on_ksync "$output"
}
