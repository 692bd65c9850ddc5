#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Unpacks Debian's source of Linux into the current directory.
#
# usage: fetch-source.sh [--newest] [FOLDER...]    only those, if any are named
#
# It takes 6.12, or with --newest the newest in the backports of this release and of Debian 13.
set -eu
# shellcheck source=tools/vm/apt.sh
. "$(dirname "$0")/apt.sh"
package=linux-source-6.12

download() {
	apt_tool apt-get -qq download "$package"
}

download_newest() {
	package=$(apt_tool apt-cache pkgnames linux-source- | grep -Ex 'linux-source-[0-9]+\.[0-9]+' | sort -V | tail -n 1)
	[ -n "$package" ] && download
}

if [ "${1-}" = --newest ]; then
	shift
	further_suites='security backports' foreign_suites=trixie-backports
	with_own_package_lists download_newest
else
	with_package_lists download
fi

for folder; do
	set -- "$@" "$package/$folder"
	shift
done

dpkg-deb --fsys-tarfile "$package"_*.deb | tar -xO "./usr/src/$package.tar.xz" |
	xz -dc -T0 | tar -x --strip-components=1 "$@"
rm "$package"_*.deb
