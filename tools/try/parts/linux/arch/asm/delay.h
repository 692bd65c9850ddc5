/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_ASM_DELAY_H
#define KSYNC_ARCH_ASM_DELAY_H

void __ndelay(unsigned long nanoseconds);

#define ndelay(nanoseconds) __ndelay(nanoseconds)
#define udelay(microseconds) __ndelay(1000UL * (microseconds))

#endif
