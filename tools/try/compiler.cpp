// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "compiler.hpp"
#include <fmt/format.h>
#include <tools/support/places.hpp>

namespace ksync::tool {

std::optional<std::string> error_of(const word_list& words, const line_sink& output)
{
    using namespace std::chrono_literals;
    std::optional<std::string> first_error;
    std::string last_line;
    const line_sink keep = [&](std::string_view line) {
        if (output)
            output(line);
        last_line = printable(line.substr(0, 400));
        for (const char* sign : {"error:", "Error:", "ERROR:", "undefined", "multiple definition"}) {
            if (!first_error && line.find(sign) != line.npos)
                first_error = last_line;
        }
    };
    // A compiler that is killed cannot remove its temporary files.
    const scratch_directory temporary;
    const std::optional<int> ended =
        run_for({word_list{"env", "LC_ALL=C", "TMPDIR=" + temporary.path().native()} + words, {}, {keep, keep}}, 300s);
    if (ended == 0)
        return std::nullopt;
    return first_error.value_or(ended ? last_line : "the compiler did not end within five minutes");
}

word_list compiler_for(bool c, const char* platform)
{
    const fs::path sources = source_directory();
    word_list words = c ? word_list{require_program("gcc", "gcc"), "-std=gnu17"}
                        : word_list{require_program("g++", "g++"), "-std=gnu++20"};
    for (const fs::path& directory :
         {sources / platform / "include", sources / "kernel/include", sources / "config", sources})
        words.insert(words.end(), {"-I", directory});
    return words + word_list{"-w", "-fmax-errors=1", "-fPIC", "-fvisibility=hidden", "-Ulinux", "-Uunix"};
}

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

std::string fingerprint(const std::string& inputs) { return fmt::format("{:016x}", std::hash<std::string>()(inputs)); }

} // namespace ksync::tool
