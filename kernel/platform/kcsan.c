// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What the compilers' instrumentation calls only from C++, and KCSAN therefore lacks. */

#include <linux/export.h>
#include <linux/kcsan-checks.h>
#include <linux/types.h>

void __tsan_vptr_update(void *vptr, void *table);
void __tsan_vptr_read(void *vptr);

/* A destructor first stores the table that the object has already, which races with nothing. */
void __tsan_vptr_update(void *vptr, void *table)
{
	if (*(void **)vptr != table)
		__kcsan_check_write(vptr, sizeof(void *));
}
EXPORT_SYMBOL_GPL(__tsan_vptr_update);

void __tsan_vptr_read(void *vptr)
{
	__kcsan_check_read(vptr, sizeof(void *));
}
EXPORT_SYMBOL_GPL(__tsan_vptr_read);
