// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "library.hpp"

namespace ksync::detail::model {

struct failure {
    fault_kind kind = fault_kind::stated;
    std::string what;
    std::vector<std::string> story;
    /// A thread did not repeat its steps, so this is no verdict.
    bool has_diverged = false;
    /// Code that the checker cannot see ran in that execution, and may be what prevents it.
    bool is_doubtful = false;
};

/// Runs a graph that has failed once more, and tells the steps that lead to the failure.
failure tell_failure(library& loaded, execution& run, const graph& failed, search_depth depth, ending how);

const char* name_of(action what);
const char* name_of(memory_order order);
/// Linux's words, for an access and for a barrier.
const char* kernel_name_of(memory_order order);
const char* kernel_name_of(reach barrier, memory_order order);

} // namespace ksync::detail::model
