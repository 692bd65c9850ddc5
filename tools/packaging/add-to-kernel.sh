#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Copies ksync into a Linux source tree, as lib/ksync and tools/testing/selftests/ksync. Run it again to update.
#
# usage: add-to-kernel.sh TREE
set -eu
source=$(cd "$(dirname "$0")/../.." && pwd)
if [ $# -ne 1 ] || [ ! -f "$1/lib/Kconfig" ] || [ ! -f "$1/tools/testing/selftests/Makefile" ]; then
	echo "ksync: name the top of a Linux source tree" >&2
	exit 2
fi
cd "$1"

mkdir -p lib/ksync/config/ksync tools/testing/selftests/ksync
tar -C "$source" -c kernel tools/harness tools/torture tools/bench tools/litmus | tar -C lib/ksync -x --no-same-owner
cp -R "$source/tests/selftests/." tools/testing/selftests/ksync
cp "$source/kernel/Kbuild" lib/ksync/Kbuild
sh "$source/kernel/generate-headers.sh" lib/ksync/config

{
	printf 'menuconfig KSYNC\n\ttristate "ksync: synchronization primitives, with their torture"\n'
	printf '\tdepends on m && MODULE_UNLOAD && DEBUG_FS && CC_IS_GCC\n\nif KSYNC\n'
	grep -v '^mainmenu' "$source/Kconfig"
	echo endif
} >lib/ksync/Kconfig

# Here the kernel's own configuration decides. C++ gets none of the kernel's headers but this one.
# shellcheck disable=SC2016 # make expands it
echo 'ccflags-y += -include $(objtree)/include/generated/autoconf.h' >lib/ksync/config/config.mk
awk '
	BEGIN { print "#pragma once" }
	$1 == "config" { name = substr($2, 7) }
	$1 == "int" { printf "#define KSYNC_CONFIG_%s CONFIG_KSYNC_%s\n", name, name }
	$1 == "bool" {
		printf "#ifdef CONFIG_KSYNC_%s\n#define KSYNC_CONFIG_%s 1\n#define KSYNC_IF_OFF_%s\n", name, name, name
		printf "#else\n#define KSYNC_CONFIG_%s 0\n#define KSYNC_IF_OFF_%s , \"%s\"\n#endif\n", name, name, tolower(name)
		disabled = disabled " KSYNC_IF_OFF_" name
	}
	END { print "#define KSYNC_CONFIG_DISABLED \"\"" disabled }
' "$source/Kconfig" >lib/ksync/config/ksync/config.h

# Adds line $2 to the end of file $1, once.
append() {
	grep -qxF "$2" "$1" || echo "$2" >>"$1"
}
append lib/Kconfig 'source "lib/ksync/Kconfig"'
# shellcheck disable=SC2016 # make expands it
append lib/Makefile 'obj-$(CONFIG_KSYNC) += ksync/'
grep -qx 'TARGETS += ksync' tools/testing/selftests/Makefile ||
	sed -i '0,/^TARGETS += /s//TARGETS += ksync\n&/' tools/testing/selftests/Makefile
