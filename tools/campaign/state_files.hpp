// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "verdict.hpp"
#include <map>
#include <tools/support/files.hpp>

// The two JSON files from which a campaign resumes. Reading refuses a damaged one, and says what to do.
namespace ksync::tool::campaign {

void write_choices(const fs::path& path, const std::map<std::string, std::string>& choices);
std::map<std::string, std::string> read_choices(const fs::path& path);

/// As read_choices() would give them back: JSON holds only UTF-8.
std::map<std::string, std::string> as_stored(const std::map<std::string, std::string>& choices);

void write_verdict(const fs::path& path, const std::string& scenario_name, const verdict& judged);
verdict read_verdict(const fs::path& path, const std::string& scenario_name);

} // namespace ksync::tool::campaign
