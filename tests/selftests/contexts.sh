#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# ksync in each context in which the kernel's own primitives work, inside a guest.
# shellcheck source=tests/selftests/common.sh
. "$(dirname "$0")/common.sh"

exec_in_guest contexts.sh --cpus 2 --file "$source/build/tests/inversion"
