// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "drivers.hpp"

namespace ksync::tool {

std::span<const linux_driver> linux_drivers()
{
    static const std::vector<linux_driver> all{
        {"qspinlock",
         {"kernel/locking/qspinlock.c", "kernel/locking/qspinlock.h", "kernel/locking/mcs_spinlock.h",
          "include/asm-generic/qspinlock.h", "include/asm-generic/qspinlock_types.h"},
         {"mcs_spin_lock"}},
        {"qrwlock",
         {"kernel/locking/qrwlock.c", "include/asm-generic/qrwlock.h", "include/asm-generic/qrwlock_types.h"}},
        {"osq_lock", {"kernel/locking/osq_lock.c", "include/linux/osq_lock.h"}},
        {"mutex",
         {"kernel/locking/mutex.c", "kernel/locking/mutex.h", "kernel/locking/ww_mutex.h", "include/linux/mutex.h",
          "include/linux/mutex_types.h", "include/linux/ww_mutex.h"}},
        {"rwsem", {"kernel/locking/rwsem.c", "include/linux/rwsem.h"}},
        {"semaphore", {"kernel/locking/semaphore.c", "include/linux/semaphore.h"}},
        {"percpu-rwsem",
         {"kernel/locking/percpu-rwsem.c", "include/linux/percpu-rwsem.h", "kernel/rcu/sync.c",
          "include/linux/rcu_sync.h", "include/linux/rcuwait.h"}},
        {"completion",
         {"kernel/sched/completion.c", "include/linux/completion.h", "kernel/sched/swait.c", "include/linux/swait.h"}},
        {"lockref", {"lib/lockref.c", "include/linux/lockref.h"}, {"lockref_put_not_zero"}},
        {"rcuref", {"lib/rcuref.c", "include/linux/rcuref.h"}},
        {"llist", {"lib/llist.c", "include/linux/llist.h"}},
        {"seqlock",
         {"include/linux/seqlock.h", "include/linux/seqlock_types.h"},
         {"raw_seqcount_try_begin", "write_seqcount_latch_begin"}},
        {"refcount", {"include/linux/refcount.h", "lib/refcount.c"}, {"refcount_set_release"}},
        {"rtmutex",
         {"kernel/locking/rtmutex.c", "kernel/locking/rtmutex_api.c", "kernel/locking/rtmutex_common.h",
          "include/linux/rtmutex.h"}},
        {"rqspinlock",
         {"kernel/bpf/rqspinlock.c", "kernel/bpf/rqspinlock.h", "include/asm-generic/rqspinlock.h"},
         {},
         true},
    };
    return all;
}

} // namespace ksync::tool
