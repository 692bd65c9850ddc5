// SPDX-License-Identifier: GPL-2.0-only OR MIT
// In a program, the copy starts and ends as the library does.

namespace ksync::detail::torture {

bool begin_copy() noexcept { return true; }

void end_copy() noexcept {}

} // namespace ksync::detail::torture
