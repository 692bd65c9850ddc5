// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <tools/torture/run.hpp>

namespace ksync::detail::torture {

std::span<const subject> subjects() noexcept { return all_subjects<subject, control_catalog, planted_catalog>(); }

} // namespace ksync::detail::torture
