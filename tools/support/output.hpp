// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "errors.hpp"
#include <string_view>

// Standard output carries results, so its loss is an error. Standard error only talks, and may be closed or full.
namespace ksync::tool {

/// Call it before any file is opened. No file can then get the number of a standard descriptor that is closed, and a
/// broken pipe or a limit on a file's size is an error like any other. A program that we start inherits none of this.
void guard_standard_streams();
/// Whether the command was started without that one of the descriptors 0 to 2.
bool was_closed(int standard);

/// Sets errno if it fails. Once a signal asks us to stop, it no longer waits for a reader that has stalled.
bool write_all(int to, std::string_view text);

/// Writes to standard output at once. The first failure is reported, and interrupts the work.
void print(std::string_view text);
/// For work that has a file to write as well.
void go_on_if_output_is_lost();
/// The exit status for work that has ended with `ended`: never 0 if some of its output was lost.
status status_after_output(status ended);

/// One line on standard error.
void say(std::string_view line);

} // namespace ksync::tool
