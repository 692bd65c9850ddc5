// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <span>
#include <tools/model/program/compiler.hpp>
#include <tools/model/program/symbols.hpp>

// What a lock of kernel code does, as far as its assembly tells.
namespace ksync::tool {

/// The definitions that say whether it sleeps, uses RCU or minds its context. `texts` are without the runtime's.
word_list habits_in(std::span<const std::string> texts);

/// What parts/linux/host.h and the checker's linux.h declare, and each stage defines.
name_set linux_host_names();

/// C that defines each of these functions, to end the stage with its name.
std::string stand_ins_for(const name_set& functions);

} // namespace ksync::tool
