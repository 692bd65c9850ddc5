#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Builds the Debian packages into build/, from a copy of the checkout.
set -eu
cd "$(dirname "$0")/../.."
version=$(sed -n 's/^project(ksync VERSION \([0-9.]*\).*/\1/p' userspace/CMakeLists.txt)
copy=build/deb/ksync-$version
rm -rf build/deb
mkdir -p "$copy"
cp -R Kconfig LICENSE README.md docs kernel tests tools userspace "$copy"
[ ! -f .config ] || cp .config "$copy"
cp -R tools/packaging/debian "$copy/debian"

maintainer="${DEBFULLNAME:-ksync maintainers} <${DEBEMAIL:-maintainers@ksync.invalid}>"
sed -i "/^Source:/r /dev/stdin" "$copy/debian/control" <<END
Maintainer: $maintainer
END
cat >"$copy/debian/changelog" <<END
ksync ($version) unstable; urgency=medium

  * Built from the ksync $version source.

 -- $maintainer  $(date -R)
END

unset MAKEFLAGS MFLAGS MAKELEVEL
(cd "$copy" && DEB_BUILD_OPTIONS="noautodbgsym ${DEB_BUILD_OPTIONS-}" dpkg-buildpackage -b -us -uc) >build/deb/log 2>&1 ||
	{ tail -n 40 build/deb/log >&2 && exit 1; }
rm -f build/*.deb
mv build/deb/*.deb build
ls build/*.deb
