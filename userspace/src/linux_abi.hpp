// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

// The few constants that the library needs of Linux's headers, which a musl toolchain may come without.

#if __has_include(<linux/futex.h>) && __has_include(<linux/membarrier.h>)
#include <linux/futex.h>
#include <linux/membarrier.h>
#else
inline constexpr int FUTEX_WAIT_PRIVATE = 128;
inline constexpr int FUTEX_WAKE_PRIVATE = 129;
inline constexpr int FUTEX_CMP_REQUEUE_PRIVATE = 132;
inline constexpr int FUTEX_LOCK_PI_PRIVATE = 134;
inline constexpr int FUTEX_UNLOCK_PI_PRIVATE = 135;
inline constexpr unsigned FUTEX_OWNER_DIED = 0x40000000;
inline constexpr unsigned FUTEX_TID_MASK = 0x3fffffff;
inline constexpr int MEMBARRIER_CMD_PRIVATE_EXPEDITED = 8;
inline constexpr int MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED = 16;
#endif
