/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_UAPI_ASM_BYTEORDER_H
#define KSYNC_ARCH_UAPI_ASM_BYTEORDER_H

#include <linux/byteorder/little_endian.h>

#endif
