#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The README and the newest kernel, in a minimal Debian 13.
# shellcheck source=tests/selftests/fresh_root.sh
. "$(dirname "$0")/fresh_root.sh"

the_readmes_commands_succeed() { the_readmes_commands_succeed_on trixie; }

the_latest_kernel_passes() {
	names="$(core) $(controls)"
	inside ../builder 'cd /ksync; make'
	expect_status 0 inside ../builder "/ksync/build/bin/ksync torture $(echo "$names" | xargs) --in vm --kernel latest --seconds 0.5"
	all_passed "$names"
	note "$(sed -n 's/^ksync: booting //p' err)"
	expect_status 2 inside ../builder '/ksync/build/bin/ksync kernel 6.1'
	has err 'Debian has no 6.1 kernel'
}

run_tests the_readmes_commands_succeed the_latest_kernel_passes
