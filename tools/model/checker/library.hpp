// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "source_map.hpp"
#include <tools/model/execution/execution.hpp>

namespace ksync::detail::model {

/// The shared object that holds the scenarios. At most one in a process.
struct library : non_movable {
    library(const tool::fs::path& path, header_folders folders, bool is_kernel_code)
        : code(path, "ksync_model_scenario", 0), scenarios(code.items<scenario>()),
          source(path, code.base(), std::move(folders))
    {
        host.is_library_code = [this](site at) { return source.is_in_layer(at); };
        host.is_kernel_code = is_kernel_code;
        host.tolerance_of = [this](std::span<const std::byte* const> callers) {
            const auto [whose, named] = source.origin_of(callers);
            return std::pair(whose == source_map::origin::tree_source   ? shadow::racing::as_marked
                             : whose == source_map::origin::tree_header ? shadow::racing::with_marked
                                                                        : shadow::racing::with_nothing,
                             named);
        };
    }

    tool::fiber_library code;
    const std::vector<scenario> scenarios;
    source_map source;
    machine host{code};
};

} // namespace ksync::detail::model
