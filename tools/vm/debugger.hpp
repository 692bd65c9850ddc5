// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "guest.hpp"

namespace ksync::tool {

/// Where QEMU listens for gdb. Only its owner may enter a scratch folder. Refuses one that gdb could not use.
fs::path gdb_socket_in(const fs::path& scratch);

/// On x86, a write to this port stops every CPU at once.
inline constexpr unsigned pause_port = 0x505;

/// The addresses of the loaded modules: by a module's name, and then by a section's.
using module_sections = std::map<std::string, std::map<std::string, std::string>>;

/// Writes a script for gdb into `scratch`, and tells the user how to attach to the guest, which stands still.
void offer_gdb(const guest& stopped, const fs::path& scratch, const module_sections& sections, std::string_view why);

} // namespace ksync::tool
