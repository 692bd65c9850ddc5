#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Users' programs under GCC's sanitizers.
compiler=g++
# shellcheck source=tests/selftests/sanitizers_common.sh
. "$(dirname "$0")/sanitizers_common.sh"

run_tests thread_sanitizer address_and_undefined
