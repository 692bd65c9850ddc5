#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Builds the modules into OUT, against the kernel tree or headers at KDIR.
#
# usage: build-modules.sh SOURCE CONFIG KDIR OUT [MAKE ARGUMENT...]
#
# In OUT, %r stands for the kernel's release. Kbuild writes beside its sources, so those are copied to OUT/obj first.
set -eu
# shellcheck source=kernel/kbuild-paths.sh
. "$(dirname "$0")/kbuild-paths.sh"
# shellcheck source=kernel/toolchain.sh
. "$(dirname "$0")/toolchain.sh"

source=$1 config=$2 kdir=$3 out=$4
shift 4

[ -f "$kdir/Module.symvers" ] ||
	refuse "$kdir holds no built kernel or headers: install the kernel's headers, or name them with KDIR"
out=$(with_release "$out" "$kdir")
mkdir -p "$out/obj"
out=$(cd "$out" && pwd -P)
kdir=$(cd "$kdir" && pwd -P)
suits_kbuild "$out$kdir" || refuse "Kbuild cannot work in a path with spaces or special characters: '$out', '$kdir'"

choose_toolchain "$kdir"

exec 9>"$out/obj/.lock"
flock 9

sources() {
	(cd "$source" && find -H kernel tools/harness tools/torture tools/bench tools/litmus tools/try/parts -type f)
}

# Kbuild takes seconds to find that it has nothing to do.
inputs=$({
	echo "$kdir $*"
	describe_toolchain
	cat "$config/ksync/config.h" "$kdir/Module.symvers" "$kdir/include/generated/autoconf.h"
	sources | (cd "$source" && xargs cksum)
} | cksum)
[ "$inputs $(cksum "$out"/*.ko 2>&1)" != "$(cat "$out/obj/.inputs" 2>&1)" ] || exit 0

# Leaves unchanged files alone, so that make has nothing to do for them.
copy() {
	cmp -s "$1" "$2" || install -D -m 644 "$1" "$2"
}

sources | while read -r file; do
	copy "$source/$file" "$out/obj/$file"
done
copy "$source/kernel/Kbuild" "$out/obj/Kbuild"
copy "$config/config.mk" "$out/obj/config/config.mk"
copy "$config/ksync/config.h" "$out/obj/config/ksync/config.h"

# BTF would need the kernel's vmlinux, which most header packages lack.
kbuild -s -j"$(nproc)" -C "$kdir" M="$out/obj" CONFIG_DEBUG_INFO_BTF_MODULES= "$@" modules

# A module that is switched off must not linger.
for module in "$out"/*.ko; do
	grep -q "$(basename "$module" .ko)\.k\?o$" "$out/obj/modules.order" || rm -f "$module"
done
sed 's|.*/||; s|\.k\?o$|.ko|' "$out/obj/modules.order" | while read -r module; do
	copy "$out/obj/$module" "$out/$module"
done
copy "$out/obj/Module.symvers" "$out/Module.symvers"
printf '%s %s\n' "$inputs" "$(cksum "$out"/*.ko)" >"$out/obj/.inputs"
