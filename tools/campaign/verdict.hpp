// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace ksync::tool::campaign {

/// The last two are not finished, and run when the campaign resumes.
enum class outcome : std::uint8_t { pass, fail, skip, error, pending };

inline constexpr std::array<const char*, 5> outcome_names{"pass", "fail", "skip", "error", "pending"};

constexpr const char* name_of(outcome result) { return outcome_names.at(static_cast<std::size_t>(result)); }

struct failure {
    /// Empty if none was running, as when a module is unloaded.
    std::string primitive;
    std::string what;

    [[nodiscard]] std::string in_words() const { return primitive.empty() ? what : primitive + ": " + what; }
};

struct verdict {
    outcome result = outcome::pending;
    /// For a skip or an error.
    std::string reason = {};
    std::vector<failure> failures = {};
    /// Empty without --hosts.
    std::string host = {};
    double seconds = 0;

    [[nodiscard]] bool is_final() const { return result < outcome::error; }
};

} // namespace ksync::tool::campaign
