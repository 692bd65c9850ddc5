// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>

namespace ksync::detail {

/// From best to worst.
enum class verdict : u8 { skip, pass, fail, timeout };

} // namespace ksync::detail
