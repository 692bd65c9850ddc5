# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Sourced by the scripts that fill the kernel cache. Nothing here needs root or installs anything.

fail() {
	printf 'ksync: %s\n' "$1" >&2
	exit 2
}

command -v apt-get >/dev/null || fail "this comes from Debian's archive, and there is no apt-get: use --kernel running"

native=$(dpkg --print-architecture)
codename=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
# A script may set these before it asks for package lists.
architecture=$native
further_suites=security
# Whole names of suites from other releases, for packages that need nothing else installed.
foreign_suites=
own_lists=

apt_tool() {
	tool=$1
	shift
	if [ -n "$own_lists" ]; then
		set -- -o "Dir::State::Lists=$own_lists" -o "Dir::Cache=$own_lists" -o "Dir::Etc::SourceList=$own_lists.list" \
			-o "APT::Architectures=$native,$architecture" "$@"
	fi
	LC_ALL=C "$tool" -o "APT::Sandbox::User=$(id -un)" "$@"
}

# Prints the machine's sources.list, and beside its mirror each of the further suites that it lacks.
# A minimal system has no security archive, and only that has Linux 6.12 for Debian 12.
own_sources() {
	cat /etc/apt/sources.list 2>/dev/null || true
	# shellcheck disable=SC2016 # apt expands it
	apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
		awk -v codename="$codename" -v suites="$further_suites" -v foreign="$foreign_suites" '
		{ has[$1] = 1 }
		$1 == codename && $2 ~ /\/debian\/$/ { mirror = substr($2, 1, length($2) - 1) }
		END {
			for (count = split(suites, suite); mirror && count > 0; count--)
				if (!has[codename "-" suite[count]]++)
					print "\ndeb", mirror (suite[count] == "security" ? "-security" : ""), codename "-" suite[count], "main"
			for (count = split(foreign, suite); mirror && count > 0; count--)
				if (!has[suite[count]]++)
					print "\ndeb", mirror, suite[count], "main"
		}'
}

# Runs function $1 with package lists of our own, which are fresh.
with_own_package_lists() {
	own_lists=$PWD/lists
	mkdir -p "$own_lists/partial"
	own_sources >"$own_lists.list"
	# One source that is gone does not matter, if the others have the packages.
	is_updated=true
	apt_tool apt-get -qq update >"$own_lists.log" 2>&1 || is_updated=false
	if ! "$1"; then
		$is_updated || cat "$own_lists.log" >&2
		fail "apt cannot download it: check the network, and that Debian's archive is among apt's sources"
	fi
	rm -rf "$own_lists" "$own_lists.list" "$own_lists.log"
}

# Runs function $1. The machine's package lists may be empty or stale, so a failure gets fresh ones.
with_package_lists() {
	{ [ "$architecture" = "$native" ] && "$1" 2>/dev/null; } || with_own_package_lists "$1"
}
