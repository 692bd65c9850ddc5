// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "compiler.hpp"

namespace ksync::tool {

/// The compiler's flags for the user's -D, in which CONFIG_X=y and CONFIG_X=n mean what they do in a .config, and for
/// the options that are on by default. Refuses what is not modelled.
word_list configuration_flags(const word_list& definitions, bool is_for_tree);

} // namespace ksync::tool
