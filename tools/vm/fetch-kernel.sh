#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Unpacks one of Debian's kernels into the current directory, as vmlinuz and build/.
#
# usage: fetch-kernel.sh 6.12|6.1|rt
set -eu
# shellcheck source=tools/vm/apt.sh
. "$(dirname "$0")/apt.sh"

case $1 in
6.12) flavour=6.12-cloud-amd64 ;;
6.1) flavour=cloud-amd64 ;;
rt) flavour=6.12-rt-amd64 ;;
*) fail "unknown kernel '$1'" ;;
esac

# The meta-packages know today's versioned names.
download() {
	image=$(needs_of "linux-image-$flavour" | head -n 1)
	headers=$(needs_of "linux-headers-$flavour" | grep headers | head -n 1)
	[ -n "$image" ] && [ -n "$headers" ] || return 1
	# shellcheck disable=SC2046 # a word for each package
	apt_tool apt-get -qq download "$image" "$headers" $(needs_of "$headers" | grep -v image)
}
with_package_lists download

mkdir root
dpkg-deb --fsys-tarfile "$image"_*.deb | tar -x -C root --wildcards './boot/vmlinuz-*'
mv root/boot/vmlinuz-* vmlinuz
rm "$image"_*.deb
for package in *.deb; do
	dpkg-deb -x "$package" root
	rm "$package"
done

ln -s "root/usr/src/$headers" build
common=$(basename root/usr/src/linux-headers-*-common*)
# Debian's Makefile includes an absolute path.
rm build/Makefile
# shellcheck disable=SC2016 # make expands it
printf 'include $(abspath $(dir $(lastword $(MAKEFILE_LIST)))../%s/Makefile)\n' "$common" >build/Makefile
printf '%s\n' "${headers#linux-headers-}" >release
