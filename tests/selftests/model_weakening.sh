#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Each ordering makes a scenario fail when it is weakened, or has its reason listed.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

if [ ! -x "$source/build/libexec/ksync-model" ]; then
	printf 'KTAP version 1\n1..0 # SKIP this needs a checkout built with Relacy\n'
	exit "$KSFT_SKIP"
fi
exec "$source/build/libexec/ksync-model" "$source/build/tests/scenarios.so" --executions 200000 \
	--weaken "$source/kernel/include" "$source/tests/model/unseen_orderings.txt"
