/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_UNLOADING_H
#define KSYNC_DETAIL_UNLOADING_H

/*
 * Callbacks must not outlive their code. So each shared object that includes this waits for them
 * when it is unloaded: before its C++ destructors, and again for what those have retired.
 */
#include <ksync/detail/c_types.h>

#ifndef __KERNEL__
KSYNC_C_BEGIN

void ksync_before_unload(void);

__attribute__((destructor)) static void ksync_unload_first(void)
{
	ksync_before_unload();
}

__attribute__((destructor(101))) static void ksync_unload_last(void)
{
	ksync_before_unload();
}

KSYNC_C_END
#endif

#endif
