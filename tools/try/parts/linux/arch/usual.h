/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_ARCH_USUAL_H
#define KSYNC_ARCH_USUAL_H

/* Comes before a file that does not compile without it, as Linux's own build would have it. */

#include "scheduler.h"
#include <linux/delay.h>
#include <linux/hardirq.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/rculist.h>
#include <linux/slab.h>

#endif
