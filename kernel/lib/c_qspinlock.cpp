// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "c_binding.hpp"

#if KSYNC_CONFIG_QSPINLOCK
KSYNC_DEFINE_RAW_LOCK(ksync_qspinlock, ksync::qspinlock)
KSYNC_DEFINE_RAW_TRYLOCK(ksync_qspinlock, ksync::qspinlock)
#endif

#if KSYNC_CONFIG_STEALING_QSPINLOCK
KSYNC_DEFINE_RAW_LOCK(ksync_stealing_qspinlock, ksync::stealing_qspinlock)
KSYNC_DEFINE_RAW_TRYLOCK(ksync_stealing_qspinlock, ksync::stealing_qspinlock)
#endif
