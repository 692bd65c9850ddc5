// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/no_priorities.hpp>
#include <ksync/detail/simple_lock.hpp>

namespace ksync::detail {

/// The lock with the fewest steps guards the queue, which keeps the search small.
using inheriting_lock = pi_futex<fifo_futex_system<simple_lock>>;

} // namespace ksync::detail
