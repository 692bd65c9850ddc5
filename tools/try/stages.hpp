// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "builds.hpp"
#include <tools/harness/ktap.hpp>
#include <tools/torture/settings.hpp>

namespace ksync::tool {

struct stage_result {
    detail::verdict verdict;
    std::string why = {};
    /// What the user can do to have a skipped stage run.
    std::string cure = {};
};

struct try_request {
    const candidate_builds& builds;
    std::string kernel;
    detail::torture::settings torture;
    /// The same for the module, as NAME=VALUE.
    std::vector<std::string> torture_parameters;
    unsigned model_executions;
    bool relaxes;
    bool is_strict;

    [[nodiscard]] std::chrono::seconds torture_time() const
    {
        return std::chrono::seconds((torture.seconds.ns + 2 * torture.timeout.ns) / detail::second);
    }
};

struct stage {
    const char* name;
    /// Passes each line of nested KTAP to `nested`.
    stage_result (*run)(const try_request&, const line_sink& nested);
};

/// In the order in which they run.
extern const std::array<stage, 5> stages;

} // namespace ksync::tool
