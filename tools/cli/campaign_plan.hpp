// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "arguments.hpp"
#include <tools/campaign/plan.hpp>

namespace ksync::tool {

/// A flag's values, without those that come twice. Empty if it is not given.
std::vector<std::string> list_of(const arguments& given, const std::string& name);

/// Refuses now what torture would refuse in any scenario, as far as this machine can tell.
campaign::plan plan_of(const arguments& given);

/// The words that give a subcommand that flag.
std::vector<std::string> words_for(const flag& which, const std::string& value);

} // namespace ksync::tool
