#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Installs what the named groups need and this machine lacks. With --check, only says so. With --or-go-on,
# a machine on which they cannot be installed is no error, since it may have them from elsewhere.
#
# usage: install-packages.sh [--check|--or-go-on] torture|litmus|build|run|test|quick|ci|full|lint|deb|menuconfig...
set -eu

packages_of() {
	case $1 in
	compile) echo g++ make cmake ninja-build pkg-config libcli11-dev libfmt-dev ;;
	guest) echo qemu-system-x86 busybox-static cpio pahole libelf1 kmod xz-utils ;;
	torture) packages_of compile && packages_of guest && echo liburcu-dev libdw-dev ;;
	litmus) packages_of build ;;
	build)
		packages_of compile
		echo nlohmann-json3-dev libhwloc-dev libboost-context-dev libdw-dev
		;;
	run)
		packages_of guest
		echo parallel openssh-client gdb
		echo gnuplot-nox libck-dev liburcu-dev libabsl-dev libtbb-dev
		echo libnsync-dev libnsync-cpp1 libconcurrentqueue-dev libreaderwriterqueue-dev libatomic-queue-dev libcuckoo-dev
		;;
	test) echo libcriterion-dev git jq kyotocabinet-utils python3 python3-kconfiglib zstd ;;
	quick) ;;
	ci) echo clang clang-tidy libclang-rt-dev musl-tools openssh-server procps ;;
	full)
		packages_of ci
		echo flex bison bc libelf-dev libssl-dev g++-aarch64-linux-gnu qemu-user
		echo debootstrap dkms rsync g++-i686-linux-gnu qemu-system-arm clang-19 lld-19 llvm-19
		echo dpkg-dev libinih-dev libblkid-dev uuid-dev
		;;
	lint) echo clang clang-format clang-tidy shellcheck sparse python3 ;;
	deb) echo build-essential debhelper dh-dkms ;;
	menuconfig) echo python3-kconfiglib ;;
	*)
		echo "ksync: unknown package group '$1'" >&2
		exit 2
		;;
	esac
}

# Debian 13 renamed some libraries for their 64-bit time_t.
is_installed() {
	dpkg-query -W -f '${db:Status-Status}\n' "$1" "${1}t64" 2>/dev/null | grep -qx installed ||
		{ [ "$1" = busybox-static ] && command -v busybox >/dev/null; } ||
		{ [ "$1" = gnuplot-nox ] && command -v gnuplot >/dev/null; }
}

only_check=false
if [ "${1-}" = --check ]; then
	only_check=true
	shift
elif [ "${1-}" = --or-go-on ]; then
	shift
	"$0" "$@" || true
	exit 0
fi

missing=
for package in $(for group; do packages_of "$group"; done); do
	is_installed "$package" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if ! command -v apt-get >/dev/null; then
	echo "ksync: there is no apt-get. docs/install.md names the packages for Fedora and Arch; Debian calls them:$missing" >&2
	exit 0
fi
if $only_check; then
	echo "ksync: these packages are missing, and 'make packages' installs them:$missing" >&2
	exit 2
fi

sudo=
if [ "$(id -u)" -ne 0 ]; then
	sudo=sudo
	if ! command -v sudo >/dev/null; then
		echo "ksync: there is no sudo. As root, run: apt-get install$missing" >&2
		exit 2
	fi
fi
echo "ksync: installing these Debian packages${sudo:+ with sudo}:$missing" >&2
$sudo apt-get -qq update || echo "ksync: going on with the package lists that the machine has" >&2
# shellcheck disable=SC2086 # a word for each package
$sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq install -y --no-install-recommends $missing >/dev/null
