// SPDX-License-Identifier: GPL-2.0-only OR MIT
#define KSYNC_HARNESS "torture"
#define KSYNC_OPTIONS "tests/torture/options.def"
#define KSYNC_LOG_RESULTS true

#include <tests/harness/kernel/linux_peers.c>
#include <tests/harness/kernel/module.c>
#include <tests/harness/kernel/scheduling.c>

MODULE_DESCRIPTION("ksync: torture tests");
