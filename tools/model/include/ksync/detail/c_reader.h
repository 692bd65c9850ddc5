/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_DETAIL_C_READER_H
#define KSYNC_DETAIL_C_READER_H

/*
 * Under the model checker, C calls the library's read side, which is made of the same lines. The
 * inline one finds its slot by assembly, and its light fence leaves no trace in the code.
 */

#include <ksync/detail/c_platform.h>

KSYNC_C_BEGIN

void ksync_c_read_lock(void);
void ksync_c_read_unlock(void);

KSYNC_C_END

#endif
