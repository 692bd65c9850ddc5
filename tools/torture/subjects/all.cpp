// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <tools/torture/run.hpp>

namespace ksync::detail::torture {

std::span<const subject> subjects() noexcept
{
    const std::span<subject> all = all_subjects<subject, control_catalog, planted_catalog>();
#ifndef KSYNC_WITHOUT_PERTURBED_COPY
    for (subject& each : all)
        each.perturbed = ksync_find_perturbed(each.name);
#endif
    return all;
}

} // namespace ksync::detail::torture
