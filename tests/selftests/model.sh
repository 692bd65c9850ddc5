#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The model check of the catalog, with a fixed seed. KSYNC_MODEL_EXECUTIONS deepens it.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

exec_model_check --executions "${KSYNC_MODEL_EXECUTIONS:-20000}"
