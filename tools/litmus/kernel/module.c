// SPDX-License-Identifier: GPL-2.0-only OR MIT
#define KSYNC_HARNESS "litmus"
#define KSYNC_OPTIONS "tools/litmus/options.def"
#define KSYNC_LOG_RESULTS false

#include <tools/harness/kernel/module.c>
#include <tools/harness/kernel/scheduling.c>

MODULE_DESCRIPTION("ksync: litmus tests");
