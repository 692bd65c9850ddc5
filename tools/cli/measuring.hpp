// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "arguments.hpp"

// What the commands that produce a result file share.
namespace ksync::tool {

/// On a terminal, each line that begins with "case" replaces the last.
class progress_line {
public:
    progress_line() = default;
    progress_line(const progress_line&) = delete;
    progress_line& operator=(const progress_line&) = delete;
    ~progress_line();

    void show(std::string_view line);
    /// For lines that come too fast to keep.
    void flash(std::string_view line);

private:
    bool is_shown_ = false;
};

/// Adds --json and --csv.
std::vector<flag> with_result_flags(std::vector<flag> flags);

/// Shows and saves the result file that `measure` returns. Refuses an unwritable path first.
status deliver_results(const arguments& given, std::string (*measure)(const arguments&));
/// Its second half.
status show_and_save(const arguments& given, const std::string& document);

} // namespace ksync::tool
