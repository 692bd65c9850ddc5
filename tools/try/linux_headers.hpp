// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/model/program/symbols.hpp>

namespace ksync::tool {

/// Fills `folder` with the headers that a kernel lock includes. Each leads to our compatibility layer.
void write_linux_headers(const fs::path& folder);

/// What parts/linux/runtime.h declares, and each stage defines.
name_set linux_runtime_names();

} // namespace ksync::tool
