/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_COUNTED_OBJECT_H
#define KSYNC_COUNTED_OBJECT_H

/* What the drivers of reference counts share. It follows driver.h, and a typedef of count_type. */

struct object {
	count_type ref;
	int field[MAX_TASKS];
};

static struct object *object;
static struct object __rcu *published;
static bool is_kept, is_saturated;

static void release(void)
{
	tally++;
	for (int index = 0; index < MAX_TASKS; index++)
		object->field[index] = 0;
	if (is_kept)
		return;
	RCU_INIT_POINTER(published, NULL);
	synchronize_rcu();
	kfree(object);
}

#endif
