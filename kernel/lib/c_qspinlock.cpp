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

#if KSYNC_CONFIG_SHUFFLE_QSPINLOCK
KSYNC_DEFINE_RAW_LOCK(ksync_shuffle_qspinlock, ksync::shuffle_qspinlock)
KSYNC_DEFINE_RAW_TRYLOCK(ksync_shuffle_qspinlock, ksync::shuffle_qspinlock)
#endif

#if KSYNC_CONFIG_RESILIENT_QSPINLOCK
extern "C" int KSYNC_RAW(ksync_resilient_qspinlock_lock)(ksync_resilient_qspinlock_t* lock)
{
    return ksync::detail::object_in<ksync::resilient_qspinlock>(lock->word).lock();
}

extern "C" void KSYNC_RAW(ksync_resilient_qspinlock_unlock)(ksync_resilient_qspinlock_t* lock)
{
    ksync::detail::object_in<ksync::resilient_qspinlock>(lock->word).unlock();
}

KSYNC_DEFINE_RAW_TRYLOCK(ksync_resilient_qspinlock, ksync::resilient_qspinlock)
#endif

#if KSYNC_CONFIG_QRWLOCK
KSYNC_DEFINE_RAW_RWLOCK(ksync_qrwlock, ksync::qrwlock)
#endif
