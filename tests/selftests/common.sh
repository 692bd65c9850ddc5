# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Sourced by the test programs that run on this machine. Finds the command: KSYNC_SOURCE names
# a built checkout, or else these programs are in one, or else ksync is on the PATH.

here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=tests/selftests/ksft.sh
. "$here/ksft.sh"

skip_program() {
	printf 'KTAP version 1\n1..0 # SKIP %s\n' "$1"
	exit "$KSFT_SKIP"
}

source=${KSYNC_SOURCE:-$here/../..}
[ ! -x "$source/build/bin/ksync" ] || PATH=$source/build/bin:$source/build/tests:$PATH
command -v ksync >/dev/null || skip_program "ksync is not installed"

need_checkout() {
	[ -x "$source/build/tests/ksync-guest" ] || skip "this needs a built checkout: set KSYNC_SOURCE"
}

need_qemu() {
	command -v qemu-system-x86_64 >/dev/null || skip "QEMU is not installed"
}

# Skips unless Debian offers this host kernel $1.
need_kernel() {
	need_qemu
	ksync kernel "$1" >out 2>err && return
	grep -q "Debian has no $1 kernel" err || fail "cannot get the $1 kernel"
	skip "$(sed -n 's/^ksync: \(Debian has no\)/\1/p' err)"
}

# Skips if kernel $1 is the same release as kernel $2, which has that test too. Such twins also share their modules'
# folder, so each change between them would cost a build.
need_kernel_unlike() {
	need_kernel "$1"
	[ "$(release_of "$1")" != "$(release_of ${2:+"$2"})" ] || skip "$1 is the ${2:-default} kernel"
}

release_of() {
	grep UTS_RELEASE "$(ksync kernel "$@")/include/generated/utsrelease.h" | some releases
}

need_two_cpus() {
	[ "$(nproc)" -gt 1 ] || skip "this needs two CPUs"
}

# Prints the CPUs that this process may use, one a line.
allowed_cpus() {
	sed -n 's/^Cpus_allowed_list://p' /proc/self/status | tr , '\n' |
		awk -F- '{ for (cpu = $1 + 0; cpu <= $NF + 0; cpu++) print cpu }' | some CPUs
}

# Expects the jq filter $2 to hold for file $1.
holds() {
	# With -e, jq 1.6 judges only the last answer, and passes an empty file.
	[ "$(jq "$2" "$1" | sort -u)" = true ] || fail "not so for $1: $2"
}

# Prints the primitives that exist in $1 (the kernel or userspace), and for which the jq filter $2 holds.
primitives() {
	ksync list --json - | jq -r ".results[] | select(.in | index(\"$1\")) | select(${2:-true}) | .name" | some primitives
}

# The tests give the classics one kernel, and each kernel the core and its own primitives.
core() { primitives kernel '.classic | not'; }
controls() { printf 'linux_%s\n' spinlock rwlock mutex rt_mutex rwsem seqlock rcu srcu; }

# Expects "out" to have no skip, at any depth, but those that expected_skips.txt lists for the given kinds of run.
only_expected_skips() {
	[ "$(nproc)" -gt 1 ] || set -- one_cpu "$@"
	awk -v runs="$*" -f "$here/unexpected_skips.awk" "$here/expected_skips.txt" out >skips || fail "$(cat skips)"
}

# Tortures the primitives in list $1 with the flags that follow. Each subtest must pass, unless its skip is expected
# of the kinds of run in $kinds_of_run.
torture_passes() {
	names=$(echo "$1" | some primitives)
	shift
	# shellcheck disable=SC2086 # a word for each name
	expect_status 0 ksync torture $names "$@"
	all_passed "$names"
}

# Expects the same of the torture that wrote "out" and "err".
all_passed() {
	for name in $(echo "$1" | some primitives); do
		has out "^ok [0-9]+ $name(\$| # SKIP)"
	done
	only_expected_skips "${kinds_of_run-}"
	lacks err 'warning|WARNING'
}

broken_exclusion='a held lock was taken|another holder wrote|a holder found the data half written|a writer got in|updates were lost'

# Expects "out" to show that torture caught each of these planted faults by what it breaks.
were_caught() {
	for name; do
		case $name in
		*_seqlock) symptom='a read was (torn|stale)' ;;
		*_rcu) symptom='a reader holds an object' ;;
		*_stack) symptom='an item was (lost|doubled)|a history is not linearizable' ;;
		*) symptom=$broken_exclusion ;;
		esac
		sed -n "/# Subtest: $name\$/,/^[a-z ]*ok [0-9]* $name/p" out >verdict
		has verdict "^not ok [0-9]+ $name\$"
		has verdict "FAILED: ($symptom)"
	done
}

# Runs a torture that fails under --gdb, and attaches as it says. What gdb prints goes to "session".
debug_failure() {
	ksync torture "$@" --gdb >out 2>err &
	torture=$!
	trap 'kill "$torture"' EXIT
	eventually grep -Eqs 'gdb -q|console log|cannot' err
	attach=$(grep '^ *gdb -q' err | some "commands that attach")
	socket=$(sed -n 's/.*when gdb leaves \(.*\), and.*/\1/p' err)
	[ -S "$socket" ] && [ "$(stat -c %a "$(dirname "$socket")")" = 700 ] || fail "the socket is not private: $socket"
	eval "$attach -batch -ex backtrace -ex list -ex detach" >session 2>&1 || fail "$(cat session)"
	wait "$torture" && status=0 || status=$?
	trap - EXIT
	[ "$status" -eq 1 ] || fail "exit status $status, not 1"
}

# Runs each case that program $1 lists, except those that match $2, and expects no output from any.
each_case_passes() {
	for name in $("$1" | grep -v "${2:-^$}" | some "cases of $1"); do
		expect_status 0 "$1" "$name"
		[ ! -s err ] || fail "$name complained"
	done
}

commands() {
	ksync --help | sed -n '/^Subcommands/,$s/^  \([a-z]*\) .*/\1/p' | some commands
}

flags_of() {
	ksync "$1" --help | sed -n 's/^  \(-.,\)\{0,1\}\(--[a-z-]*\).*/\2/p' | grep -vx -e --help | some "flags of $1"
}

# Prints example number $3, among those in language $2, of the manual's page $1.
example_of() {
	awk -v opening='```'"$2" -v wanted="$3" '/^```/ { is_wanted = $0 == opening && ++seen == wanted; next } is_wanted' \
		"$source/docs/$1"
}

# Installs for one prefix, and moves that to the folder "prefix".
install_here() {
	need_checkout
	DESTDIR=$PWD/stage cmake --install "$source/build/cmake" --prefix /opt >/dev/null
	mv stage/opt prefix
}

need_model_checker() {
	[ -x "$source/build/libexec/ksync-model" ] || skip "this needs a built checkout"
}

# Runs the model checker on the catalog, with these arguments.
check_model() {
	"$source/build/libexec/ksync-model" "$source/build/tests/scenarios.so" "$@"
}

# Runs a script in a guest that has the guests' helpers, and expects exit status $1. The other arguments go to ksync-guest.
in_guest() {
	need_qemu
	need_checkout
	expected=$1
	shift
	expect_status "$expected" ksync-guest --file "$here/ksft.sh" --file "$here/guest/common.sh" "$@"
	only_expected_skips
}

# Execs a run of the test program guest/$1 in a guest. The other arguments go to ksync-guest.
exec_in_guest() {
	script=$here/guest/$1
	shift
	if ! command -v ksync-guest >/dev/null || ! command -v qemu-system-x86_64 >/dev/null; then
		skip_program "this needs QEMU and a built checkout"
	fi
	exec ksync-guest --file "$here/ksft.sh" --file "$here/guest/common.sh" "$@" "$script"
}
