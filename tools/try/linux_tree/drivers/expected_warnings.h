/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_EXPECTED_WARNINGS_H
#define KSYNC_EXPECTED_WARNINGS_H

/* A warning is a failure. Included before a file, this lets a step expect its WARN_ONCE(). */

#include <linux/bug.h>

static __thread bool expects_warning, has_warned;

#undef WARN_ONCE
#define WARN_ONCE(condition, ...) \
	({ \
		bool warns = (condition); \
\
		WARN(warns && !expects_warning, __VA_ARGS__); \
		has_warned |= warns; \
		warns; \
	})

#endif
