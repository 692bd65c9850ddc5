// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/support/stack_printer.hpp>

namespace ksync::tool {

struct console_stack {
    /// Whose it is, or what the kernel says above it.
    std::string title;
    std::vector<raw_frame> frames;
};

/// The stacks in a kernel's log that pass through ksync's modules: the first of each task, and like ones only once.
std::vector<console_stack> stacks_on_console(const std::string& log);

} // namespace ksync::tool
