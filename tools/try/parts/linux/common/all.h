/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_COMMON_ALL_H
#define KSYNC_LINUX_COMMON_ALL_H

/* What stands in for Linux's common headers where there is no tree. Each of them leads here. */

#include <stdint.h>

#include "cpus.h"
#include "kernel.h"
#include "lists.h"
#include "locks.h"
#include "memory.h"
#include "rcu.h"
#include "sleeping_locks.h"
#include "tasks.h"

#endif
