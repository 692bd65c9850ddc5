// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "check.hpp"
#include <tools/support/errors.hpp>

// What the checker prints.
namespace ksync::detail::model {

struct request {
    effort how_hard;
    bool explains = false;
    bool relaxes = false;
    /// For a program.
    std::string name;
    std::string json_path;
    bool is_strict = false;
};

/// KTAP with a test for each subject, and a subtest for each scenario.
tool::status check_scenarios(library& loaded, std::span<const scenario* const> played, const request& asked);

/// KTAP with one test.
tool::status check_program(library& loaded, const scenario& played, const request& asked);

} // namespace ksync::detail::model
