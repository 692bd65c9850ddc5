#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The modules as insmod and --in host meet them, inside a guest.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

exec_in_guest modules.sh --cpus 2 --bench
