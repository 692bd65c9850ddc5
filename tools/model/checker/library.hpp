// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "source_map.hpp"
#include <tools/model/execution/execution.hpp>

namespace ksync::detail::model {

/// The shared object that holds the scenarios. At most one in a process.
struct library : non_movable {
    library(const tool::fs::path& path, header_folders folders)
        : code(path, "ksync_model_scenario", 0), scenarios(code.items<scenario>()),
          source(path, code.base(), std::move(folders))
    {
        host.is_library_code = [this](site at) { return source.is_in_layer(at); };
    }

    tool::fiber_library code;
    const std::vector<scenario> scenarios;
    source_map source;
    machine host{code};
};

} // namespace ksync::detail::model
