#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Signals: they stop each command in any phase, and they reach the program of ksync run.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

# Starts ksync in the background, with the folder "tmp" for its temporary files.
begin() {
	mkdir -p tmp
	TMPDIR=$PWD/tmp ksync "$@" 2>err &
}

has_ended() {
	! grep -qs '^State:.[^Z]' "/proc/$1/status"
}

# Sends one signal. The phases below would last for hours, so no clock is needed to tell that it has worked.
ends_on() {
	kill "-$1" $!
	eventually has_ended $!
	status=0
	wait $! || status=$?
	[ $status -eq 130 ] || fail "exit status $status"
	has err interrupted
	rmdir tmp
}

is_well_under_way() {
	[ "$(cut -d ' ' -f 14 "/proc/$!/stat")" -ge $(($(getconf CLK_TCK) / 2)) ]
}

a_simulation_stops_inside_a_case() {
	begin sim mcs_lock --threads 256 --steps 1000000000 >out
	eventually is_well_under_way
	ends_on INT
}

# Makes "stalled" a full pipe that nobody reads.
stall_a_pipe() {
	mkfifo stalled
	exec 7<>stalled
	dd if=/dev/zero of=stalled bs=4096 oflag=nonblock 2>/dev/null || true
}

a_stalled_reader_holds_nothing_up() {
	stall_a_pipe
	begin bench mutex --threads 1 --peers 0 --seconds 0.01 --json run.json >stalled
	eventually test -s run.json
	ends_on TERM
	holds run.json .complete
}

# A poll() that never returns to the main thread stands for any phase that does not look for an interruption.
a_forced_exit_leaves_no_child() {
	need_checkout
	cat >deaf.c <<-'END'
		#include <poll.h>
		#include <unistd.h>
		int poll(struct pollfd *watched, nfds_t count, int ms) {
			while (gettid() == getpid()) pause();
			return ppoll(watched, count, &(struct timespec){ 0, 1000000 }, 0);
		}
	END
	gcc -D_GNU_SOURCE -shared -fPIC -o deaf.so deaf.c
	mkdir bin
	printf '#!/bin/sh\nsleep 1000 &\necho $! >"%s/pid"\nwait\n' "$PWD" >bin/db_bench
	chmod +x bin/db_bench
	PATH=$PWD/bin:$PATH
	export LD_PRELOAD="$PWD/deaf.so"
	begin bench db_bench >out
	unset LD_PRELOAD
	eventually test -s pid
	ends_on INT
	[ ! -d "/proc/$(cat pid)" ] || fail "a grandchild lives on"
}

an_ignored_sigchld_hides_no_end() {
	mkdir bin
	printf '#!/bin/sh\nexit 3\n' >bin/db_bench
	chmod +x bin/db_bench
	expect_status 1 timeout 100 env --ignore-signal=CHLD PATH="$PWD/bin:$PATH" ksync bench db_bench
	has err 'ended with status 3'
}

run_passes_each_signal_on_once() {
	need_checkout
	gcc -Wall -Wextra -Werror -o delivery "$source/tests/programs/signal_delivery.c"
	export TMPDIR="$PWD"
	each_case_passes ./delivery
}

run_tests a_simulation_stops_inside_a_case a_stalled_reader_holds_nothing_up a_forced_exit_leaves_no_child \
	an_ignored_sigchld_hides_no_end run_passes_each_signal_on_once
