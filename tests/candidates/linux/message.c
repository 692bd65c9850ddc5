// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A lock whose owners also pass a message, outside the lock's own memory. */
#include <linux/atomic.h>
#include <linux/bug.h>

struct candidate {
	int held;
};

static int data, flag;

static void candidate_lock(struct candidate *own)
{
	int seen = READ_ONCE(flag);

	smp_rmb();
	BUG_ON(READ_ONCE(data) < seen);
	while (xchg(&own->held, 1))
		cpu_relax();
}

static void candidate_unlock(struct candidate *own)
{
	WRITE_ONCE(data, 1);
	smp_wmb();
	WRITE_ONCE(flag, 1);
	smp_store_release(&own->held, 0);
}
