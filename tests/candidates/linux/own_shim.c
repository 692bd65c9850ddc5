// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A lock that defines for itself some of what Linux's headers would, and asks about its options. */
#include <linux/atomic.h>
#include <linux/mutex.h>

#if !IS_ENABLED(CONFIG_SMP) || IS_ENABLED(CONFIG_PREEMPT_RT)
#error "these options are wrong"
#endif

#ifdef WITH_SHIM
#define data_race(variable) READ_ONCE(variable)

struct mutex {
	char unused;
};

static void schedule(void)
{
	cpu_relax();
}
#else
#include <linux/sched.h>
#endif

struct candidate {
	int held;
};

static void candidate_lock(struct candidate *own)
{
	while (data_race(own->held) || xchg(&own->held, 1))
#ifdef WITH_SHIM
		schedule();
#else
		cpu_relax();
#endif
}

static void candidate_unlock(struct candidate *own)
{
	smp_store_release(&own->held, 0);
}
