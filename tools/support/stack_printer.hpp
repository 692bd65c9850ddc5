// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "debug_info.hpp"
#include "process.hpp"
#include <map>

namespace ksync::tool {

/// A frame as torture or the kernel writes it: SYMBOL+0xOFFSET[/0xSIZE] [[OBJECT[+0xADDRESS]]].
struct raw_frame {
    std::string symbol;
    std::uint64_t offset = 0;
    std::uint64_t size = 0;
    /// A module's name or a file's path. Empty for the kernel itself.
    std::string object = {};
    /// From the start of the module's text, or as the file has it.
    std::optional<std::uint64_t> address = {};

    static std::optional<raw_frame> parse(std::string_view text);
    [[nodiscard]] bool is_in_our_module() const { return object.starts_with("ksync_"); }
    bool operator==(const raw_frame&) const = default;
};

/// A demangled name without its long lists of arguments, and without the torture's namespace.
std::string shortened(std::string_view name);

/// A line of the kernel's log, with each C++ symbol demangled and shortened.
std::string with_names_demangled(std::string_view line);

/// Gives frames their functions, files and lines. Without libdw or debug information, it only demangles.
class stack_printer {
public:
    stack_printer() = default;
    /// For frames in the modules of that folder, or in those among a guest's files.
    explicit stack_printer(const fs::path& modules);
    explicit stack_printer(const std::map<fs::path, fs::path>& files);

    /// A line for each function that is inlined there, innermost first. None for the harness's and the system's own.
    std::vector<std::string> lines_for(const raw_frame& frame);

    /// Passes on a line of torture's KTAP, or what stands for it if it is a frame.
    void relay(std::string_view line, const line_sink& next);

private:
    std::vector<source_frame> look_up(const raw_frame& frame);

    /// By name, with the suffix.
    std::map<fs::path, fs::path> modules_;
    std::map<fs::path, debug_info> objects_;
};

} // namespace ksync::tool
