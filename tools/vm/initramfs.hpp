// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "guest.hpp"

namespace ksync::tool {

/// Packs `busybox`, init.sh, and the guest's job and files into `scratch`/initramfs.
/// Programs bring their shared libraries.
void make_initramfs(const fs::path& scratch, const fs::path& busybox, const guest& what);

} // namespace ksync::tool
