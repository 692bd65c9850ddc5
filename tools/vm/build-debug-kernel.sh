#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Builds Linux 6.12 with debug.config into the current directory, as vmlinuz and build/.
# The kernel's own torture modules go to modules/, and its test runners to tools/.
set -eu
here=$(dirname "$0")
# shellcheck source=tools/vm/apt.sh
. "$here/apt.sh"

for tool in flex bison bc xz; do
	command -v "$tool" >/dev/null ||
		fail "the debug kernel needs $tool: install flex, bison, bc, xz-utils, libelf-dev and libssl-dev"
done

unset MAKEFLAGS MFLAGS MAKELEVEL CC CXX CFLAGS CXXFLAGS KCONFIG_CONFIG
mkdir source
cd source
sh "$here/fetch-source.sh"
make -s tinyconfig >/dev/null
cat "$here/debug.config" >>.config
make -s olddefconfig 2>/dev/null
if grep '^CONFIG.*=[^n]' "$here/debug.config" | grep -vxF -f .config >&2; then
	fail "the kernel's Kconfig refused the options above"
fi
make -s -j"$(nproc)" bzImage modules

# Modules need a twentieth of the tree.
srctree=. SRCARCH=x86 KCONFIG_CONFIG=.config CC=gcc HOSTCC=gcc scripts/package/install-extmod-build ../build
cp .config ../build
cp arch/x86/boot/bzImage ../vmlinuz
cp include/config/kernel.release ../release
mkdir ../modules
find kernel -name '*.ko' -exec cp {} ../modules ';'
cp -r --parents tools/testing/kunit tools/testing/selftests/run_kselftest.sh tools/testing/selftests/kselftest ..
cd ..
rm -rf source
