// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/barrier/barrier.hpp>
#include <ksync/concepts.hpp>
#include <ksync/lock/mutex.hpp>
#include <ksync/lock/qspinlock.hpp>
#include <ksync/lock/stealing_qspinlock.hpp>
#include <ksync/lock/ticket_lock.hpp>
#include <ksync/platform.hpp>
#include <ksync/rcu/rcu_domain.hpp>
#include <ksync/rcu/rcu_memb.hpp>
#include <ksync/rcu/rcu_ptr.hpp>
#include <ksync/rcu/rcu_qsbr.hpp>
#include <ksync/rcu/srcu.hpp>
#include <ksync/rwlock/shared_mutex.hpp>
#include <ksync/seq/seqcount.hpp>
#include <ksync/seq/seqlatch.hpp>
#include <ksync/seq/seqlock.hpp>

#ifdef KSYNC_PLATFORM_KERNEL
#include <ksync/guard.hpp>
#include <ksync/rcu/rcu_sched.hpp>
#endif
