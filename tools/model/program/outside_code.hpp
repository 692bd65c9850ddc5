// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "concern.hpp"
#include "symbols.hpp"
#include <map>

namespace ksync::tool {

/// Judges the functions and variables that the user's files name but do not define.
class outside_code {
public:
    /// `modelled` are the checker's and its runtime's, and `standard` the C++ library's.
    outside_code(name_set modelled, name_set standard) : modelled_(std::move(modelled)), standard_(std::move(standard))
    {}

    const concern& concern_about(std::string_view symbol);

private:
    [[nodiscard]] concern judge(const std::string& symbol) const;

    name_set modelled_;
    name_set standard_;
    std::map<std::string, concern, std::less<>> judged_;
};

} // namespace ksync::tool
