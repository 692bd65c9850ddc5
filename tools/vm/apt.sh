# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Sourced by the scripts that fill the kernel cache. Nothing here needs root or installs anything.

fail() {
	printf 'ksync: %s\n' "$1" >&2
	exit 2
}

command -v apt-get >/dev/null && [ "$(dpkg --print-architecture)" = amd64 ] ||
	fail "guest kernels come from Debian 12 on amd64: elsewhere, name a built kernel tree with --kernel DIR"

own_lists=

apt_tool() {
	tool=$1
	shift
	if [ -n "$own_lists" ]; then
		set -- -o "Dir::State::Lists=$own_lists" -o "Dir::Cache=$own_lists" \
			-o "Dir::Etc::SourceList=$own_lists.list" "$@"
	fi
	LC_ALL=C "$tool" -o "APT::Sandbox::User=$(id -un)" "$@"
}

# Prints the kernel packages that package $1 depends on.
needs_of() {
	apt_tool apt-cache depends --important "$1" 2>/dev/null |
		sed -n 's/^ *|\{0,1\}Depends: \(linux-\(image\|headers\|kbuild\)-.*\)/\1/p'
}

# Prints the machine's sources.list. Linux 6.12 is only in Debian 12's security archive, which a minimal
# system lacks, so there this adds the one beside its mirror.
own_sources() {
	cat /etc/apt/sources.list 2>/dev/null || true
	# shellcheck disable=SC2016 # apt expands it
	apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' | awk '
		$1 ~ /-security$/ { has_it = 1 }
		$1 == "bookworm" && sub(/\/debian\/$/, "/debian-security", $2) { beside = $2 }
		END { if (beside && !has_it) print "\ndeb", beside, "bookworm-security main" }'
}

# Runs function $1. The machine's package lists may be empty or stale, so a failure gets fresh ones.
with_package_lists() {
	"$1" 2>/dev/null && return
	own_lists=$PWD/lists
	mkdir -p "$own_lists/partial"
	own_sources >"$own_lists.list"
	apt_tool apt-get -qq update && "$1" ||
		fail "apt cannot download the kernel: check the network, and that Debian 12's security archive is among its sources"
	rm -rf "$own_lists" "$own_lists.list"
}
