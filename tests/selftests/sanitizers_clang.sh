#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Users' programs under Clang's sanitizers.
compiler=clang++
# shellcheck source=tests/selftests/sanitizers_common.sh
. "$(dirname "$0")/sanitizers_common.sh"

run_tests thread_sanitizer address_and_undefined
