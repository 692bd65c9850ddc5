/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_GENERATED_TIMECONST_H
#define KSYNC_ARCH_GENERATED_TIMECONST_H

/* Unreduced ratios, which are all that a 64-bit machine's headers use. */

#define HZ_TO_MSEC_NUM 1000
#define HZ_TO_MSEC_DEN HZ
#define MSEC_TO_HZ_NUM HZ
#define MSEC_TO_HZ_DEN 1000
#define HZ_TO_USEC_NUM 1000000
#define HZ_TO_USEC_DEN HZ
#define USEC_TO_HZ_NUM HZ
#define USEC_TO_HZ_DEN 1000000

#endif
