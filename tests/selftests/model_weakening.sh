#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Each ordering makes a scenario fail when it is weakened, or has its reason listed.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

(need_model_checker) >/dev/null || skip_program "this needs a built checkout"
check_model --executions 40000 --weaken "$source/kernel/include" "$source/tests/selftests/unseen_orderings.txt"
