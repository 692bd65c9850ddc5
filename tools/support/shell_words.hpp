// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <algorithm>
#include <string>
#include <string_view>

namespace ksync::tool {

/// As a shell reads it back, with quotes only if it needs them.
inline std::string shell_word(std::string_view text)
{
    const auto is_plain = [](char each) {
        return std::isalnum(static_cast<unsigned char>(each)) != 0 ||
               std::string_view("_-+.,/:=@%").find(each) != std::string_view::npos;
    };
    if (!text.empty() && std::ranges::all_of(text, is_plain))
        return std::string(text);
    std::string word = "'";
    for (const char character : text)
        word += character == '\'' ? std::string(R"('\'')") : std::string{character};
    return word + '\'';
}

} // namespace ksync::tool
