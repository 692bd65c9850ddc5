// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "run.hpp"

namespace ksync::detail::torture {

/// What a primitive that sleeps relies on, but could hide a fault of: a waiter that checks again does not show that it
/// never slept, or was woken in vain.
outcome run_platform_promises(const plan& what) noexcept;

inline constexpr subtest platform_subtest{&subtest_kinds::platform, &run_platform_promises, 1, 4};

} // namespace ksync::detail::torture
