#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The model check of the catalog, with a fixed seed. KSYNC_MODEL_EXECUTIONS deepens it.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

if [ ! -x "$source/build/libexec/ksync-model" ]; then
	printf 'KTAP version 1\n1..0 # SKIP this needs a checkout built with Relacy\n'
	exit "$KSFT_SKIP"
fi
exec "$source/build/libexec/ksync-model" "$source/build/tests/scenarios.so" --executions "${KSYNC_MODEL_EXECUTIONS:-20000}"
