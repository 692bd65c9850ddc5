// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/concepts.hpp>

namespace ksync::detail {

/// The most urgent code that takes a lock, and so what its holders must keep off their CPU.
enum class context : u8 { task, softirq, hardirq };

/// What unlocking needs to restore.
enum class saved_context : unsigned long {};

} // namespace ksync::detail
