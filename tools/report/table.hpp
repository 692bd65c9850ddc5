// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "results.hpp"

// What the terminal and the page both show of a run.
namespace ksync::tool {

using row = std::vector<std::string>;

/// Results that one plot can show: they differ only in name and thread count.
struct section {
    std::string title;
    std::vector<const result*> results;
    bool simulated = false;
    bool counted = false;
};

/// In the order of the file. Within one, by thread count and then fastest first.
std::vector<section> sections_of(const result_file& file);

/// The headings, and then a row for each result. The first column is the name.
std::vector<row> rows_of(const section& part);

/// A line for each mark in those rows that needs explaining.
std::vector<std::string> notes_of(const section& part);

/// As columns, of which the first stands to the left.
std::string aligned(const std::vector<row>& rows);

/// "19.0", or a dash.
std::string instructions_text(std::optional<double> count);

/// "12.3 M".
std::string rate_text(double per_second);

/// "12.3 ms", or a dash.
std::string time_text(std::optional<double> ns);

/// "1.23x", or a dash.
std::string ratio_text(std::optional<double> ratio);

std::string missing_peer_text(const std::string& name, const std::string& how_to_get);

std::string terminal_text(const result_file& file);

} // namespace ksync::tool
