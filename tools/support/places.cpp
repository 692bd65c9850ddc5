// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "places.hpp"
#include "errors.hpp"
#include <fmt/core.h>

namespace ksync::tool {

namespace {

fs::path path_in_environment(const char* name)
{
    const char* value = std::getenv(name); // NOLINT(concurrency-mt-unsafe): nobody sets it
    return value && value[0] == '/' ? value : "";
}

} // namespace

fs::path prefix_directory() { return fs::read_symlink("/proc/self/exe").parent_path().parent_path(); }

fs::path source_directory()
{
    fs::path sources = prefix_directory() / "share/ksync";
    if (!fs::exists(sources / "kernel/Kbuild"))
        refuse(fmt::format("ksync's sources are not in {}: install it with make install", in_quotes(sources.native())));
    return sources;
}

fs::path cache_directory()
{
    fs::path base = path_in_environment("XDG_CACHE_HOME");
    if (base.empty() && path_in_environment("HOME").empty())
        refuse("there is no cache folder: set HOME or XDG_CACHE_HOME");
    fs::path cache = (base.empty() ? path_in_environment("HOME") / ".cache" : base) / "ksync";
    std::error_code problem;
    fs::create_directories(cache, problem);
    if (problem)
        refuse(fmt::format("cannot make the cache folder {}: {}; set XDG_CACHE_HOME", in_quotes(cache.native()),
                           problem.message()));
    return cache;
}

} // namespace ksync::tool
