#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Times the inline readers of a built checkout's ksync-urcu beside liburcu's.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
DESTDIR=$scratch cmake --install "$here/../../../build/cmake/userspace" --prefix /opt >/dev/null
prefix=$scratch/opt
ours=$(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs ksync-urcu)

echo "ns a read, without and with a quiescent state"
for flavor in memb bp qsbr; do
	header=urcu-$flavor.h
	[ $flavor != memb ] || header=urcu.h
	set -- -O2 -D_LGPL_SOURCE -DFLAVOR="\"$header\"" "$here/urcu_speed.c"
	# shellcheck disable=SC2086 # a word for each flag
	gcc "$@" -o ours $ours -Wl,-rpath,"$prefix/lib"
	gcc "$@" -o stock -lurcu-$flavor -lurcu-common
	ours_ns=$(./ours)
	stock_ns=$(./stock)
	echo "$flavor: ksync $ours_ns, liburcu $stock_ns"
done
