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

# Prints a line for each file under those paths of folder $1, which ends with its name.
checksums() (
	cd "$1" && shift && find -H "$@" -type f -exec cksum {} + | LC_ALL=C sort
)

sources='kernel tools/harness tools/torture tools/bench tools/litmus tools/try/parts'

# Kbuild takes seconds to find that it has nothing to do.
inputs=$({
	echo "$kdir $*"
	describe_toolchain
	cat "$kdir/Module.symvers" "$kdir/include/generated/autoconf.h"
	checksums "$config" .
	# shellcheck disable=SC2086 # a word for each
	checksums "$source" $sources
} | cksum)
[ "$inputs $(cksum "$out"/*.ko 2>&1)" != "$(cat "$out/obj/.inputs" 2>&1)" ] || exit 0

# These two leave unchanged files alone, so that make has nothing to do for them.
copy() {
	cmp -s "$1" "$2" || install -D -m 644 "$1" "$2"
}

# Copies those paths of folder $1 into folder $2.
copy_tree() {
	from=$1 to=$2
	shift 2
	mkdir -p "$to"
	checksums "$to" "$@" >"$out/obj/.copied" 2>/dev/null
	checksums "$from" "$@" | LC_ALL=C comm -23 - "$out/obj/.copied" | cut -d ' ' -f 3- |
		(cd "$from" && xargs -r -d '\n' cp --parents --no-preserve=mode -t "$to")
}

# shellcheck disable=SC2086 # a word for each
copy_tree "$source" "$out/obj" $sources
copy_tree "$config" "$out/obj/config" .
copy "$source/kernel/Kbuild" "$out/obj/Kbuild"

# BTF would need the kernel's vmlinux, which most header packages lack.
status=0
kbuild -s -j"$(nproc)" -C "$kdir" M="$out/obj" CONFIG_DEBUG_INFO_BTF_MODULES= "$@" modules 2>"$out/obj/.said" || status=$?
# For make lint, which builds again only if there has been a warning.
tee -a "$out/obj/.warnings" <"$out/obj/.said" >&2
[ $status -eq 0 ] || exit $status

# A module that is switched off must not linger.
for module in "$out"/*.ko; do
	grep -q "$(basename "$module" .ko)\.k\?o$" "$out/obj/modules.order" || rm -f "$module"
done
sed 's|.*/||; s|\.k\?o$|.ko|' "$out/obj/modules.order" | while read -r module; do
	copy "$out/obj/$module" "$out/$module"
done
copy "$out/obj/Module.symvers" "$out/Module.symvers"
printf '%s %s\n' "$inputs" "$(cksum "$out"/*.ko)" >"$out/obj/.inputs"
