// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The C interface: a value that readers follow under RCU, and that writers replace under a lock. */
#include <ksync/ksync.h>
#include <stdio.h>
#include <stdlib.h>

struct setting {
	struct ksync_rcu_head rcu;
	int value;
};

static struct setting *latest;
static ksync_qspinlock_t writers = KSYNC_LOCK_INIT(writers);

static void free_setting(struct ksync_rcu_head *head)
{
	free(head);
}

int main(void)
{
	int seen;

	for (int value = 1; value <= 1000; value++) {
		struct setting *old, *fresh = malloc(sizeof(*fresh));

		if (!fresh)
			return 1;
		fresh->value = value;
		ksync_qspinlock_lock(&writers);
		old = latest;
		ksync_rcu_assign_pointer(latest, fresh);
		ksync_qspinlock_unlock(&writers);
		if (old)
			ksync_rcu_retire(&old->rcu, free_setting);
	}
	ksync_rcu_read_lock();
	seen = ksync_rcu_dereference(latest)->value;
	ksync_rcu_read_unlock();
	ksync_rcu_barrier();
	printf("%d\n", seen);
	return seen == 1000 ? 0 : 1;
}
