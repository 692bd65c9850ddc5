# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Sourced by the test programs that run ksync try --linux on Debian's source.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Sets $linux to the parts that the drivers need, of Debian's Linux 6.12 or with "newest" of its newest.
# shellcheck disable=SC2120 # other files name one
need_tree() {
	need_checkout
	command -v apt-get >/dev/null || skip "this needs Debian's archive"
	linux=${XDG_CACHE_HOME:-$HOME/.cache}/ksync/linux-${1:-6.12}-core
	[ ! -d "$linux" ] || return 0
	mkdir -p "$linux.$$"
	(cd "$linux.$$" && sh "$source/tools/vm/fetch-source.sh" ${1:+--newest} Makefile include kernel lib tools/memory-model) ||
		{ rm -r "$linux.$$" && fail "cannot get Linux"; }
	mv -T "$linux.$$" "$linux" || rm -r "$linux.$$"
}

# Copies 6.12 to the folder "linux". Its files are hard links where they can be, so only replace them.
copy_tree() {
	need_tree
	cp -rlH "$linux" linux 2>/dev/null || { rm -rf linux && cp -rH "$linux" linux; }
}

# Changes file $1 of the copy by the sed script $2, which must apply.
edit() {
	sed -E "$2" "linux/$1" >edited
	! cmp -s edited "linux/$1" || fail "this no longer applies to $1: $2"
	mv edited "linux/$1"
	edited=$1
}

# Expects driver $1 to fail on the copy, and the report to name a line of the edited file that matches $2.
is_found() {
	expect_status 1 ksync try --linux linux "$1"
	has out "^not ok 1 $1\$"
	grep -Ev '# (assumed|[a-z_]+: .*: (exhaustive|bounded))' out | grep -Eo "(^|[/ ])$edited:[0-9]+" | sed 's/.*://; s/$/p/' | sort -u | some "lines of $edited in the report" >numbers
	sed -n -f numbers "linux/$edited" >named
	has named "$2"
	note "$(grep -m 1 FAILED out | sed 's/^ *# //' | cut -c-110)"
}
