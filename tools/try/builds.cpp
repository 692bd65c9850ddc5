// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "builds.hpp"
#include "assembly.hpp"
#include "external_calls.hpp"
#include <fmt/format.h>
#include <tools/support/debug_info.hpp>
#include <tools/support/places.hpp>
#include <unistd.h>

namespace ksync::tool {

namespace {

const word_list instrumentation{"-O1",
                                "-g",
                                "-fsanitize=thread",
                                "--param=tsan-distinguish-volatile=1",
#ifdef __aarch64__
                                "-mtls-dialect=trad",
#endif
                                "-S"};

word_list undefined_symbols_of(const fs::path& object)
{
    word_list names;
    const line_sink keep = [&](std::string_view line) { names.emplace_back(line.substr(line.rfind(' ') + 1)); };
    run({{"nm", "-u", object}, {}, {keep}});
    return names;
}

candidate_builds::product unbuilt(const char* tool, const std::string& error)
{
    return {{}, fmt::format("it does not build for the {}: {}", tool, error), "mend that error"};
}

} // namespace

// In the cache, since Kbuild can work there.
candidate_builds::candidate_builds(const candidate_files& given)
    : scratch_(cache_directory() / fmt::format("try-{}", getpid())), lock_(given, scratch_.path())
{}

candidate_builds::product candidate_builds::for_model() const
{
    return for_fibers(
        {"checker", "tools/model", "model.cpp", "-DKSYNC_FOR_CHECKER", system_wrappers() + heap_wrappers()});
}

candidate_builds::product candidate_builds::for_simulator() const
{
    return for_fibers({"simulator", "tools/sim", "sim.cpp", "-DKSYNC_FOR_SIMULATOR", system_wrappers()});
}

candidate_builds::product candidate_builds::instrument(const fiber_tool& tool) const
{
    const fs::path object = scratch_.path() / fmt::format("{}.o", tool.name);
    word_list link{require_program("g++", "g++"), "-r", "-nostdlib", "-o", object};
    assembly_survey survey;
    for (std::size_t index = 0; index < lock_.files().sources.size(); ++index) {
        const fs::path text = scratch_.path() / fmt::format("{}-{}.s", tool.name, index);
        const word_list flags{tool.macro, "-include", part_named("prelude.h"), "-o", text};
        if (const auto error = error_of(lock_.compile(index, tool.platform, instrumentation + flags)))
            return unbuilt(tool.name, *error);
        write_file(text, survey.add(read_file(text)));
        link.push_back(text);
    }
    if (const auto hidden = survey.hidden_instruction()) {
        return {
            {},
            fmt::format("the {} cannot see inline assembly, such as {}", tool.name, *hidden),
            "write it with std::atomic, <stdatomic.h> or the __atomic builtins, perhaps under a macro that -D sets"};
    }
    if (const auto error = error_of(link + tool.wrappers))
        return unbuilt(tool.name, *error);
    const std::set<std::string> reached = survey.reached_names();
    if (reached.contains("gottpoff") || reached.contains("tpoff"))
        return {{}, fmt::format("the {} cannot follow a tls_model attribute", tool.name), "remove it"};
    for (const std::string& symbol : undefined_symbols_of(object)) {
        if (symbol.starts_with("__tsan_atomic128"))
            return {{}, fmt::format("the {} cannot follow atomics of 16 bytes", tool.name), "pack the state into 8"};
        if (reached.contains(symbol) && !is_understood(symbol)) {
            return {{},
                    fmt::format("the {} cannot see inside {}", tool.name, in_quotes(demangled(symbol))),
                    "name its source file after the lock's, or use atomics and futex calls in its place"};
        }
    }
    return {object};
}

candidate_builds::product candidate_builds::for_fibers(const fiber_tool& tool) const
{
    product built = instrument(tool);
    if (!built.obstacle.empty())
        return built;
    const fs::path library = scratch_.path() / fmt::format("{}.so", tool.name);
    const fs::path part = scratch_.path() / fmt::format("{}-part.o", tool.name);
    if (const auto error = compile_part(tool.part, tool.platform, lock_.shape() + word_list{"-O1"}, part))
        return unbuilt(tool.name, *error);
    // The user's object comes first, so that the instrumented copy of an inline function is the one that stays.
    const word_list link{built.path, part,    "-shared",
                         "-o",       library, "-Wl,-z,now,--wrap=__tls_get_addr,--wrap=__cxa_thread_atexit"};
    if (const auto error = error_of(compiler_for(false, tool.platform) + link))
        return unbuilt(tool.name, *error);
    return {library};
}

fs::path candidate_builds::for_userspace() const
{
    fs::path library = scratch_.path() / "userspace.so";
    if (fs::exists(library))
        return library;
    const word_list optimized{"-O2", "-falign-loops=64"};
    word_list link{"-shared", "-o", library};
    for (std::size_t index = lock_.is_c() ? 0 : 1; index < lock_.files().sources.size(); ++index) {
        link.push_back(scratch_.path() / fmt::format("userspace-{}.o", index));
        if (const auto error =
                error_of(lock_.compile(index, "userspace", optimized + word_list{"-c", "-o", link.back()})))
            lock_.refuse_because("does not compile: " + *error, index);
    }
    if (lock_.is_c()) {
        link.push_back(scratch_.path() / "userspace-part.o");
        if (const auto error = compile_part("userspace.cpp", "userspace", lock_.shape() + optimized, link.back()))
            lock_.refuse_because("does not compile: " + *error);
    }
    const word_list compiler =
        lock_.is_c() ? compiler_for(false, "userspace") : lock_.compile(0, "userspace", optimized, "userspace.cpp");
    if (const auto error = error_of(compiler + link + word_list{"-Wl,--as-needed", "-latomic"}))
        lock_.refuse_because("does not compile: " + *error);
    return library;
}

} // namespace ksync::tool
