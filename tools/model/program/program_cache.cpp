// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "program_cache.hpp"
#include <fmt/format.h>
#include <map>
#include <tools/support/places.hpp>

namespace ksync::tool {

namespace {

constexpr std::size_t most_kept = 32;

/// Its name is a fingerprint of all that the build depends on. Empty if there can be none.
fs::path cached_copy_of(const checker_build& build, const fs::path& preprocessed)
{
    // A library may change unnoticed.
    if (!build.files.libraries.empty())
        return {};
    std::string inputs;
    for (const fs::path& tool : {fs::path("/proc/self/exe"), require_program("g++", "g++"), checker_part("ksync-model"),
                                 checker_part("ksync-model-runtime.a")})
        inputs += fmt::format("{} {}\n", fs::file_size(tool), fs::last_write_time(tool).time_since_epoch().count());
    for (std::size_t index = 0; index < build.files.sources.size(); ++index) {
        if (error_of(build.compiler(index, checker_flags() + word_list{"-E", "-fdirectives-only", "-o", preprocessed})))
            return {};
        inputs += read_file(preprocessed);
    }
    try {
        return cache_directory() / "programs" / (fingerprint(inputs) + ".so");
    } catch (const error&) {
        return {};
    }
}

} // namespace

// Other runs share the folder, so any step may fail, and none has to succeed.
void keep_in_cache(const fs::path& made, const fs::path& copy, std::size_t most)
{
    std::error_code ignored;
    fs::create_directories(copy.parent_path(), ignored);
    std::multimap<fs::file_time_type, fs::path> by_age;
    for (const fs::directory_entry& each : fs::directory_iterator(copy.parent_path(), ignored))
        by_age.emplace(each.last_write_time(ignored), each.path());
    for (; by_age.size() >= most; by_age.erase(by_age.begin()))
        fs::remove(by_age.begin()->second, ignored);
    try {
        write_file(copy, read_file(made));
    } catch (const error&) {
        throw_if_interrupted();
    }
}

bool take_from_cache(const fs::path& copy, const fs::path& wanted)
{
    std::error_code missing;
    // The oldest are removed first.
    fs::last_write_time(copy, fs::file_time_type::clock::now(), missing);
    return fs::copy_file(copy, wanted, fs::copy_options::overwrite_existing, missing);
}

std::optional<std::string> make_or_reuse(const checker_build& build, const fs::path& library)
{
    const fs::path preprocessed = library.parent_path() / "preprocessed";
    const fs::path copy = cached_copy_of(build, preprocessed);
    if (!copy.empty() && take_from_cache(copy, library))
        return std::nullopt;
    std::optional<std::string> problem = build.make(library);
    // A file may have been saved meanwhile.
    if (!problem && !copy.empty() && copy == cached_copy_of(build, preprocessed))
        keep_in_cache(library, copy, most_kept);
    return problem;
}

} // namespace ksync::tool
