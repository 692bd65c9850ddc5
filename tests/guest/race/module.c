// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Two threads increment a plain counter, in C or in C++. Without the lock, KCSAN must report it. */

#include <linux/module.h>

#include "counter.h"

static bool in_cpp, locked;
module_param(in_cpp, bool, 0);
module_param(locked, bool, 0);

static unsigned long counter;

static void race_count_in_c(void)
{
	counter++;
}

static int __init race_init(void)
{
	if (!race_run(in_cpp ? race_count_in_cpp : race_count_in_c, locked))
		return -ENOMEM;
	pr_info("ksync_race: C counted to %lu\n", counter);
	return 0;
}
module_init(race_init);

static void __exit race_exit(void)
{
}
module_exit(race_exit);

MODULE_DESCRIPTION("ksync: a planted data race");
MODULE_LICENSE("Dual MIT/GPL");
