// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace ksync::tool {

/// What GCC's assembly for a user's files says about the lock, for the simulator. Code that it never reaches does not
/// count.
class assembly_survey {
public:
    /// Returns the text, with each pause instruction turned into an increment of ksync_pauses_made.
    std::string add(const std::string& text);

    /// Every name that the lock's code mentions, its registers and instructions too.
    [[nodiscard]] std::set<std::string> reached_names() const;
    /// Likewise, of the code that those functions lead to.
    [[nodiscard]] std::set<std::string> reached_names(std::vector<std::string> unvisited) const;

    /// Describes the first inline assembly that could access memory or order it.
    [[nodiscard]] std::optional<std::string> hidden_instruction() const;

private:
    struct definition {
        std::set<std::string> mentions;
        std::optional<std::string> hidden;
    };

    std::map<std::string, definition> definitions_;
};

} // namespace ksync::tool
