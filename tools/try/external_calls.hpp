// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/model/program/compiler.hpp>

// Which functions outside its own files a lock may call in the simulator.
namespace ksync::tool {

/// The linker flags that send its calls to parts/fiber_system.hpp.
word_list system_wrappers();

/// Whether it is ours, or is known neither to wait nor to order memory.
bool is_understood(const std::string& symbol);

} // namespace ksync::tool
