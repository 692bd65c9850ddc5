// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "builds.hpp"
#include "assembly.hpp"
#include "external_calls.hpp"
#include <fmt/format.h>
#include <tools/model/program/checker_build.hpp>
#include <tools/support/debug_info.hpp>
#include <tools/support/places.hpp>
#include <unistd.h>

namespace ksync::tool {

namespace {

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

/// Most of a kernel's file is not the lock's, and may call what nothing defines.
word_list trimming_for(const candidate& lock)
{
    return lock.is_kernel_code() ? word_list{"-Wl,--gc-sections"} : word_list{};
}

} // namespace

// In the cache, since Kbuild can work there.
candidate_builds::candidate_builds(const user_files& given, demands made)
    : scratch_(cache_directory() / fmt::format("try-{}", getpid())), lock_(given, made, scratch_.path())
{}

candidate_builds::product candidate_builds::for_model() const
{
    const fs::path driver = scratch_.path() / "checker-part.o";
    const word_list flags{"-O1", "-fno-omit-frame-pointer", "-DKSYNC_MODEL_THREADS=64"};
    if (const auto error = compile_part("model.cpp", "tools/model", lock_.shape() + flags, driver))
        return unbuilt("checker", *error);
    const auto compiler = [&](std::size_t index, const word_list& more) {
        return lock_.compile(index, "tools/model", more);
    };
    const checker_build build{
        lock_.files(), compiler, driver, {.stops_at_unseen = true, .allows_cycle_counter = true}, lock_.kernel()};
    const fs::path library = scratch_.path() / "checker.so";
    if (const auto error = build.make(library))
        return {{}, "for the checker, it " + *error, "mend that error"};
    return {library};
}

candidate_builds::product candidate_builds::instrument() const
{
    const fs::path object = scratch_.path() / "simulator.o";
    word_list link{require_program("g++", "g++"), "-r", "-nostdlib", "-o", object};
    assembly_survey survey;
    const candidate::compiled made =
        lock_.compile_all("tools/sim", instrumentation_flags() + word_list{"-O1", "-DKSYNC_FOR_SIMULATOR"});
    if (made.error)
        return unbuilt("simulator", *made.error);
    for (const std::string& text : made.texts) {
        link.push_back(scratch_.path() / fmt::format("simulator-{}.s", link.size()));
        write_file(link.back(), survey.add(text));
    }
    if (const auto hidden = survey.hidden_instruction())
        return {{}, "the simulator cannot see inline assembly, such as " + *hidden};
    if (const auto error = error_of(link + system_wrappers()))
        return unbuilt("simulator", *error);
    const std::set<std::string> reached = survey.reached_names();
    if (reached.contains("gottpoff") || reached.contains("tpoff"))
        return {{}, "the simulator cannot follow a tls_model attribute"};
    for (const std::string& symbol : undefined_symbols_of(object)) {
        if (symbol.starts_with("__tsan_atomic128"))
            return {{}, "the simulator cannot follow atomics of 16 bytes"};
        if (reached.contains(symbol) && !is_understood(symbol))
            return {{}, "the simulator cannot see inside " + in_quotes(demangled(symbol))};
    }
    return {object};
}

candidate_builds::product candidate_builds::for_simulator() const
{
    product built = instrument();
    if (!built.obstacle.empty())
        return built;
    const fs::path library = scratch_.path() / "simulator.so";
    const fs::path part = scratch_.path() / "simulator-part.o";
    if (const auto error = compile_part("sim.cpp", "tools/sim", lock_.shape() + word_list{"-O1"}, part))
        return unbuilt("simulator", *error);
    // The user's object comes first, so that the instrumented copy of an inline function is the one that stays.
    const word_list link{built.path, part,    "-shared",
                         "-o",       library, "-Wl,-z,now,--wrap=__tls_get_addr,--wrap=__cxa_thread_atexit"};
    if (const auto error =
            error_of(compiler_for(false, "tools/sim") + link + trimming_for(lock_) + lock_.files().linker_flags()))
        return unbuilt("simulator", *error);
    return {library};
}

fs::path candidate_builds::for_userspace() const
{
    fs::path library = scratch_.path() / "userspace.so";
    if (fs::exists(library))
        return library;
    const word_list optimized{"-O2", "-falign-loops=64"};
    word_list link{"-shared", "-o", library};
    if (lock_.is_kernel_code()) {
        const candidate::compiled made = lock_.compile_all("userspace", optimized);
        if (made.error)
            lock_.refuse_because("does not compile: " + *made.error);
        for (const std::string& text : made.texts) {
            link.push_back(scratch_.path() / fmt::format("userspace-{}.s", link.size()));
            write_file(link.back(), text);
        }
    }
    for (std::size_t index = lock_.is_c() ? 0 : 1; !lock_.is_kernel_code() && index < lock_.files().sources.size();
         ++index) {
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
    if (const auto error = error_of(compiler + link + trimming_for(lock_) + lock_.files().linker_flags()))
        lock_.refuse_because("does not compile: " + *error);
    return library;
}

} // namespace ksync::tool
