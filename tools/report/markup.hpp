// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/support/errors.hpp>

namespace ksync::tool {

/// Makes any text plain text in HTML or SVG.
inline std::string escaped(std::string_view text)
{
    std::string safe;
    for (const char character : printable(text)) {
        switch (character) {
        case '&':
            safe += "&amp;";
            break;
        case '<':
            safe += "&lt;";
            break;
        case '>':
            safe += "&gt;";
            break;
        case '"':
            safe += "&quot;";
            break;
        case '\'':
            safe += "&#39;";
            break;
        default:
            safe += character;
        }
    }
    return safe;
}

} // namespace ksync::tool
