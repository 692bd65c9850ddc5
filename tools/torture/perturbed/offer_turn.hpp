// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "hooks.h"

#include <tools/harness/basics.hpp>

namespace ksync::detail::torture {

/// Without this, a deterministic guest's CPU would hardly ever meet another inside a critical section.
inline void offer_turn() noexcept
{
    if constexpr (in_kernel)
        ksync_perturbed_offer_turn();
}

} // namespace ksync::detail::torture
