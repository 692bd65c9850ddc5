// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "guest.hpp"

namespace ksync::tool {

/// Refuses, naming the package, if it is not installed.
fs::path require_qemu(const architecture& kind);

/// KVM or emulation, for what the guest asks and this machine has.
accelerator first_to_try(const guest& what);

/// The guest's console, standard output and standard error.
inline constexpr unsigned serial_lines = 3;

/// Descriptors 3, 4 and 5. A deterministic guest gets files in `scratch`, since it would notice a full pipe.
fs::path serial_file(const guest& what, const fs::path& scratch, unsigned line);

/// Boots `scratch`/initramfs, with QEMU's monitor on the socket `monitor_end`.
std::vector<std::string> qemu_command(const guest& what, const fs::path& scratch, int monitor_end);

} // namespace ksync::tool
