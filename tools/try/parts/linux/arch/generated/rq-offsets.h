/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_GENERATED_RQ_OFFSETS_H
#define KSYNC_ARCH_GENERATED_RQ_OFFSETS_H

#define RQ_nr_pinned 0

#endif
