// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "kernel.hpp"

// What guests need from Debian's archive. Each is downloaded or built once.
namespace ksync::tool {

bool has_debian_archive();

/// Whether a known kernel is built from source, with NAME.config.
bool is_built_here(std::string_view name);

/// Takes a known kernel other than "running". With `added` options, that is 6.12 or one that is built here.
kernel cached_kernel(const std::string& name, const architecture& wanted, const kconfig& added);

/// This machine's own, if it suits.
fs::path busybox_for(const architecture& wanted);

} // namespace ksync::tool
