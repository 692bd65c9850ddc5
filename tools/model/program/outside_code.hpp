// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "concern.hpp"
#include "symbols.hpp"
#include <map>

namespace ksync::tool {

/// Judges the functions and variables that the user's files name but do not define.
class outside_code {
public:
    /// `modelled` are the checker's and its runtime's, and `standard` the C++ library's. Kernel code has no library,
    /// so there all else stops the thread that comes to it.
    outside_code(name_set modelled, name_set standard, bool is_kernel_code = false)
        : modelled_(std::move(modelled)), standard_(std::move(standard)), is_kernel_code_(is_kernel_code)
    {}

    const concern& concern_about(std::string_view symbol);

    /// Those that kernel code has named, and nothing defines.
    [[nodiscard]] const name_set& unmodelled() const { return unmodelled_; }

private:
    [[nodiscard]] concern judge(const std::string& symbol);

    name_set modelled_;
    name_set standard_;
    bool is_kernel_code_;
    name_set unmodelled_;
    std::map<std::string, concern, std::less<>> judged_;
};

} // namespace ksync::tool
