// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/support/files.hpp>

namespace ksync::tool::campaign {

/// Written as the text comes, so that a reader can follow it. Each call refuses if the disk does.
class durable_file {
public:
    /// Empties it.
    explicit durable_file(fs::path path);

    void add(std::string_view text);
    /// Returns once it would outlast a power cut.
    void finish();

private:
    [[noreturn]] void give_up() const;

    fs::path path_;
    descriptor file_;
};

/// What replace_durably() may leave behind at a crash.
fs::path draft_of(const fs::path& path);

/// After a crash or a power cut, the file has all of the old content or all of the new.
void replace_durably(const fs::path& path, std::string_view content);

} // namespace ksync::tool::campaign
