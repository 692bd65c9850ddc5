// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* One unit for these, since the kernel's headers take longer to compile than they do. */
#include "context.c"
#include "life_cycle.c"
#include "other_cpus.c"
#include "percpu.c"
#include "report.c"
#include "system.c"
#include "threads.c"
#include "waiting.c"
