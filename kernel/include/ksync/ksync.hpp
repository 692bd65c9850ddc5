// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

// All of ksync. The build makes each family's list from the headers in its folder.

#include <ksync/concepts.hpp>
#include <ksync/detail/family/barrier.hpp>
#include <ksync/detail/family/blocking.hpp>
#include <ksync/detail/family/classic.hpp>
#include <ksync/detail/family/lock.hpp>
#include <ksync/detail/family/lockfree.hpp>
#include <ksync/detail/family/rcu.hpp>
#include <ksync/detail/family/rwlock.hpp>
#include <ksync/detail/family/seq.hpp>
#include <ksync/detail/family/stm.hpp>
#include <ksync/platform.hpp>

#ifdef KSYNC_PLATFORM_KERNEL
#include <ksync/guard.hpp>
#endif
