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
    bool has_scenarios = false;
    std::vector<std::string> relaxed_files;
};

/// KTAP with a test for each subject, and a subtest for each scenario.
tool::status check_scenarios(library& loaded, std::span<const scenario* const> played, const request& asked);

/// KTAP with one test.
tool::status check_program(library& loaded, const scenario& played, const request& asked);

/// KTAP with a test for each scenario of a program. They share its time, and each leaves the next what it has not used.
tool::status check_program_scenarios(library& loaded, std::span<const scenario* const> played, const request& asked);

} // namespace ksync::detail::model
