// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "linux_layer.hpp"
#include "rewriter.hpp"

// Builds a user's files into a library that the checker loads.
namespace ksync::tool {

struct checker_build {
    const user_files& files;
    /// The command that compiles a source, by its index, for the model's platform and with some more flags.
    std::function<word_list(std::size_t, const word_list&)> compiler;
    /// An object that defines the scenarios. Without one, there is one scenario, which runs main().
    fs::path driver = {};
    assembly::rewriting_rules rules = {};
    /// For kernel code.
    const linux_layer* kernel = nullptr;

    /// Works in the library's folder. Returns what is wrong, as in "does not compile: ...".
    [[nodiscard]] std::optional<std::string> make(const fs::path& library) const;
};

/// What the compiler needs to report each access, to the checker or the simulator.
word_list instrumentation_flags();

/// Those for the checker. Unoptimized, each variable has its place in the frame, and each access its line.
word_list checker_flags();

/// A file of libexec/. Refuses if it is missing.
fs::path checker_part(const char* name);

/// The checker's command line for a library, which says whose lines a story should skip.
word_list checker_command(const fs::path& library);

} // namespace ksync::tool
