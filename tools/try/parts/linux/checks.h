/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef KSYNC_LINUX_CHECKS_H
#define KSYNC_LINUX_CHECKS_H

/* BUG_ON() and WARN_ON() alike fail the run. */

#include "host.h"

#define KSYNC_TEXT(words) #words
#define KSYNC_EXPANDED_TEXT(words) KSYNC_TEXT(words)
#define KSYNC_HERE " at " __FILE__ ":" KSYNC_EXPANDED_TEXT(__LINE__)
#define KSYNC_CHECK(what, is_wrong) \
	({ \
		const _Bool ksync_is_wrong = (is_wrong); \
		if (ksync_is_wrong) \
			ksync_linux_bug(what); \
		ksync_is_wrong; \
	})

#define BUG() ksync_linux_fail("BUG" KSYNC_HERE)
#define BUG_ON(condition) ((condition) ? ksync_linux_fail("BUG_ON" KSYNC_HERE) : (void)0)
#define WARN_ON(condition) KSYNC_CHECK("WARN_ON" KSYNC_HERE, condition)
#define WARN_ON_ONCE(condition) WARN_ON(condition)
#define KSYNC_WARN(condition, format, ...) KSYNC_CHECK("WARN" KSYNC_HERE ": " #format, condition)
#define WARN(...) KSYNC_WARN(__VA_ARGS__)
#define WARN_ONCE(...) KSYNC_WARN(__VA_ARGS__)

#endif
