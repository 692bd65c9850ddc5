// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "errors.hpp"

#include <algorithm>
#include <span>
#include <tests/harness/words.hpp>

namespace ksync::tool {

/// The word itself, if it is known.
inline const char* nearest_among(const std::string& said, std::span<const char* const> known)
{
    detail::nearest_name nearest(said.c_str());
    for (const char* name : known) {
        if (said == name)
            return name;
        nearest.consider(name);
    }
    return nearest.name();
}

/// Refuses an unknown word with "COMPLAINT 'word'; the nearest is 'other'".
inline std::size_t index_among(const char* complaint, const std::string& said, std::span<const char* const> known)
{
    const char* const nearest = nearest_among(said, known);
    if (said != nearest) {
        detail::text line;
        line << complaint << ' ' << detail::word(said.data(), said.size()) << "; the nearest is '" << nearest << '\'';
        refuse(printable(line.c_str()));
    }
    return static_cast<std::size_t>(std::ranges::find(known, nearest) - known.begin());
}

} // namespace ksync::tool
