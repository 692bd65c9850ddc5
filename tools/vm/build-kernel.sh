#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Makes a Linux 6.12 in the current directory, in two steps, so that the caller can check the configuration between.
#
# usage: build-kernel.sh configure|compile NAME
#
# configure  unpacks it into source/, adds the file "options" to tinyconfig, and lists Kconfig's symbols in "symbols"
# compile    leaves vmlinuz and build/, the kernel's own torture modules in modules/, and its test runners
#            in tools/
set -eu
here=$(dirname "$0")
step=$1 name=$2
# shellcheck source=tools/vm/apt.sh
. "$here/apt.sh"

for tool in flex bison bc xz; do
	command -v "$tool" >/dev/null ||
		fail "the $name kernel needs $tool: install flex, bison, bc, xz-utils, libelf-dev and libssl-dev"
done

unset MAKEFLAGS MFLAGS MAKELEVEL CC CXX LLVM CROSS_COMPILE ARCH CFLAGS CXXFLAGS KCONFIG_CONFIG
compiler=gcc
if [ "$name" = clang ]; then
	# Both Debian 12 and 13 have this version. kCFI needs 16, and 17 for C++.
	export LLVM=-19
	compiler=clang$LLVM
	for tool in clang ld.lld llvm-objcopy; do
		command -v "$tool$LLVM" >/dev/null || fail "the clang kernel needs $tool$LLVM: install clang$LLVM, lld$LLVM and llvm$LLVM"
	done
fi

if [ "$step" = configure ]; then
	mkdir source
	cd source
	sh "$here/fetch-source.sh"
	make -s tinyconfig >/dev/null
	cat ../options >>.config
	# It warns of each option that overrides tinyconfig's.
	make -s olddefconfig 2>../said || fail "$(cat ../said)"
	find . -name 'Kconfig*' -type f -exec awk '$1 ~ /^(menu)?config$/ { print "CONFIG_" $2 }' {} + >../symbols
	exit
fi

cd source
# KCSAN watches only modules that are built later, since Linux has races of its own that would fail every run.
# It must still hear of the kernel's barriers.
make -s -j"$(nproc)" CFLAGS_KCSAN=-D__KCSAN_INSTRUMENT_BARRIERS__ bzImage modules

# Modules need a twentieth of the tree.
srctree=. SRCARCH=x86 KCONFIG_CONFIG=.config CC=$compiler HOSTCC=$compiler scripts/package/install-extmod-build ../build
cp .config vmlinux ../build
cp arch/x86/boot/bzImage ../vmlinuz
cp include/config/kernel.release ../release
mkdir ../modules
find kernel -name '*.ko' -exec cp {} ../modules ';'
cp -r --parents tools/testing/kunit tools/testing/selftests/run_kselftest.sh tools/testing/selftests/kselftest ..
cd ..
rm -rf source symbols said
