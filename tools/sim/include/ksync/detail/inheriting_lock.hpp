// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/no_priorities.hpp>
#include <ksync/lock/qspinlock.hpp>

namespace ksync::detail {

/// A queued spinlock guards the queue, as in Linux. Under an unfair one, newcomers would starve the handoff.
using inheriting_lock = pi_futex<fifo_futex_system<qspinlock>>;

} // namespace ksync::detail
