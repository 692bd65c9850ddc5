// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "files.hpp"

#include <cstdint>
#include <cxxabi.h>
#include <memory>
#include <vector>

struct Dwfl;
struct Dwfl_Module;

namespace ksync::tool {

/// A C++ symbol as its source spells it. Any other stays as it is.
inline std::string demangled(const std::string& symbol)
{
    const std::unique_ptr<char, decltype(&std::free)> plain(
        symbol.starts_with("_Z") ? abi::__cxa_demangle(symbol.c_str(), nullptr, nullptr, nullptr) : nullptr, std::free);
    return plain ? plain.get() : symbol;
}

struct source_line {
    /// Null without debug information. It lives as long as the debug_info.
    const char* file = nullptr;
    unsigned line = 0;
};

struct source_frame {
    /// Mangled, if the function has such a name.
    std::string function;
    source_line place;
};

/// The symbols and debug information of one object file. Addresses are offsets from where it is loaded.
class debug_info {
public:
    explicit debug_info(const fs::path& path);

    /// Null if the file cannot be read.
    [[nodiscard]] Dwfl_Module* module() const { return module_; }

    /// Steps out of inlined functions for as long as `is_skipped` holds for their file.
    [[nodiscard]] source_line line_at(std::uint64_t address, bool (*is_skipped)(std::string_view file)) const;

    /// The function at that address, after those that are inlined there. Empty if no symbol covers it.
    [[nodiscard]] std::vector<source_frame> frames_at(std::uint64_t address) const;

    /// A kernel module's function. Of several with that name, takes the one that is nearest to `offset` in the
    /// module's text, or else in `size`.
    [[nodiscard]] std::optional<std::uint64_t> find_function(std::string_view name, std::uint64_t size,
                                                             std::optional<std::uint64_t> offset) const;

private:
    std::unique_ptr<Dwfl, void (*)(Dwfl*)> session_;
    Dwfl_Module* module_ = nullptr;
};

} // namespace ksync::tool
