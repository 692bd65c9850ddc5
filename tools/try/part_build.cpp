// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "part_build.hpp"
#include <fmt/format.h>
#include <tools/support/places.hpp>

namespace ksync::tool {

fs::path part_named(const char* name) { return source_directory() / "tools/try/parts" / name; }

std::optional<std::string> compile_part(const char* name, const char* platform, const word_list& flags,
                                        const fs::path& object)
{
    const word_list options = compiler_for(false, platform) + flags + word_list{"-DKSYNC_TRIED_APART"};
    const word_list compiler = options + word_list{part_named(name), "-o", object};
    // With the macros, this text also names the compiler's version.
    if (auto error = error_of(compiler + word_list{"-E", "-dD"}))
        return error;
    const std::string inputs = fingerprint(fmt::format("{}{}", fmt::join(options, " "), read_file(object)));
    // The fingerprint and the object are one file, which is replaced atomically, so concurrent runs need no lock.
    const fs::path cached =
        cache_directory() / "parts" / fmt::format("{}-{}", name, fingerprint(fmt::to_string(fmt::join(flags, " "))));
    if (const std::string kept = fs::exists(cached) ? read_file(cached) : ""; kept.starts_with(inputs)) {
        write_file(object, kept.substr(inputs.size()));
        return std::nullopt;
    }
    if (auto error = error_of(compiler + word_list{"-c"}))
        return error;
    fs::create_directories(cached.parent_path());
    write_file(cached, inputs + read_file(object));
    return std::nullopt;
}

} // namespace ksync::tool
