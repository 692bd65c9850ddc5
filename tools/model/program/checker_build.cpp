// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "checker_build.hpp"
#include "linux_units.hpp"
#include <algorithm>
#include <fmt/core.h>
#include <tools/support/places.hpp>

namespace ksync::tool {

namespace {

#ifdef __aarch64__
constexpr assembly::dialect host_dialect = assembly::dialect::arm64;
#else
constexpr assembly::dialect host_dialect = assembly::dialect::x86;
#endif

fs::path standard_library()
{
    fs::path found;
    error_of({require_program("g++", "g++"), "-print-file-name=libstdc++.a"},
             [&](std::string_view line) { found = line; });
    if (!found.is_absolute())
        refuse("libstdc++.a is missing: install the static C++ library of your g++");
    return found;
}

class library_maker {
public:
    library_maker(const checker_build& asked, fs::path library) : asked_(asked), library_(std::move(library))
    {
        std::erase_if(engine_, [](const std::string& name) { return name.find("ksync") == name.npos; });
    }

    std::optional<std::string> make(const word_list& more_flags)
    {
        if (auto error = asked_.kernel ? compile_kernel_code(more_flags) : compile(more_flags))
            return error;
        std::vector<assembly::listing> listings;
        name_set defined;
        for (const std::string& text : texts_) {
            listings.emplace_back(text, host_dialect);
            for (const std::string_view name : listings.back().exported)
                defined.emplace(name);
        }
        if (asked_.driver.empty() && !defined.contains("main"))
            return "has no main()";
        if (const auto error = assemble(listings))
            return "does not assemble: " + *error;
        if (const auto error = error_of(link_command(defined) + more_flags))
            return "does not link: " + *error;
        return std::nullopt;
    }

private:
    std::optional<std::string> compile(const word_list& more_flags)
    {
        std::vector<word_list> commands;
        for (std::size_t index = 0; index < asked_.files.sources.size(); ++index)
            commands.push_back(
                asked_.compiler(index, checker_flags() + more_flags + word_list{"-o", unit(index, "s")}));
        if (const auto error = error_of_any(commands))
            return "does not compile: " + *error;
        texts_.clear();
        for (std::size_t index = 0; index < commands.size(); ++index)
            texts_.push_back(read_file(unit(index, "s")));
        return std::nullopt;
    }

    std::optional<std::string> compile_kernel_code(const word_list& more_flags)
    {
        linux_units units(*asked_.kernel, asked_.kernel->compiler("tools/model") + checker_flags(),
                          library_.parent_path());
        std::vector<word_list> commands;
        for (std::size_t index = 0; index < asked_.files.sources.size(); ++index)
            commands.push_back(asked_.compiler(index, checker_flags() + more_flags));
        if (const auto error = units.add(commands))
            return "does not compile: " + *error;
        if (const auto error = units.complete())
            return "cannot be built: " + *error;
        texts_ = units.texts();
        return std::nullopt;
    }

    [[nodiscard]] fs::path unit(std::size_t index, const char* extension) const
    {
        return library_.parent_path() / fmt::format("{}-{}.{}", library_.stem().native(), index, extension);
    }

    [[nodiscard]] std::optional<std::string> assemble(const std::vector<assembly::listing>& listings)
    {
        name_set modelled = runtime_;
        modelled.insert(engine_.begin(), engine_.end());
        outside_code outside(std::move(modelled), symbols_of_archive(standard_library()),
                             asked_.kernel && asked_.kernel->chosen() != linux_layer::headers::basic);
        assembly::rewriting_rules rules = asked_.rules;
        rules.follows_dependencies = asked_.kernel != nullptr;
        std::vector<word_list> commands;
        for (const std::string& text : rewrite(listings, outside, rules)) {
            const bool is_users = commands.size() < asked_.files.sources.size();
            write_file(unit(commands.size(), "s"), is_users ? text : with_weak_symbols(text));
            commands.push_back(
                {require_program("as", "binutils"), unit(commands.size(), "s"), "-o", unit(commands.size(), "o")});
        }
        unmodelled_ = outside.unmodelled();
        return error_of_any(commands);
    }

    [[nodiscard]] word_list link_command(const name_set& defined) const
    {
        word_list words{require_program("g++", "g++"),
                        "-shared",
                        "-o",
                        library_,
                        "-static-libstdc++",
                        "-Wl,-z,now,-z,defs,--gc-sections,-Bsymbolic,-u,ksync_model_scenario"};
        // Exported, the ids of its facets would bind to the checker's own C++ library, and streams would find none.
        words.emplace_back("-Wl,--exclude-libs=libstdc++.a");
        // The user's objects come first, so that the instrumented copy of an inline function is the one that stays.
        for (std::size_t index = 0; index < texts_.size(); ++index)
            words.push_back(unit(index, "o"));
        // The thread stops before it would use one.
        for (const std::string& name : unmodelled_)
            words.push_back(fmt::format("-Wl,--defsym={}=ksync_model_scenario", name));
        if (!asked_.driver.empty())
            words.push_back(asked_.driver);
        words.push_back(archive_);
        for (const std::string& name : engine_)
            words.push_back("-Wl,--ignore-unresolved-symbol=" + name);
        for (const std::string_view name : runtime_) {
            if (constexpr std::string_view prefix = "__wrap_"; name.starts_with(prefix)) {
                const std::string_view wrapped = name.substr(prefix.size());
                words.push_back(defined.contains(wrapped) ? fmt::format("-Wl,--defsym=__real_{0}={0}", wrapped)
                                                          : fmt::format("-Wl,--wrap={}", wrapped));
            }
        }
        return words + asked_.files.linker_flags();
    }

    const checker_build& asked_;
    fs::path library_;
    std::vector<std::string> texts_;
    name_set unmodelled_;
    fs::path archive_ = checker_part("ksync-model-runtime.a");
    name_set runtime_ = symbols_of_archive(archive_);
    name_set engine_ = exports_of_program(checker_part("ksync-model"));
};

/// Where the compiler looks for <...>, in order.
std::vector<fs::path> header_folders()
{
    std::vector<fs::path> folders;
    bool is_listed = false;
    error_of({require_program("g++", "g++"), "-E", "-v", "-x", "c++", "/dev/null"}, [&](std::string_view line) {
        if (is_listed && line.starts_with(" /"))
            folders.push_back(fs::path(line.substr(1)).lexically_normal());
        else if (line.starts_with("#include <") || line.starts_with("End of"))
            is_listed = line.starts_with('#');
    });
    return folders;
}

} // namespace

std::optional<std::string> checker_build::make(const fs::path& library) const
{
    library_maker maker(*this, library);
    std::optional<std::string> error = maker.make({});
    // C emits no code for a function that is only `inline`, so some programs link only once they are optimized.
    if (error && error->find("undefined reference") != error->npos && std::ranges::any_of(files.sources, is_c) &&
        !maker.make({"-fgnu89-inline", "-Wl,-z,muldefs"}))
        return std::nullopt;
    return error;
}

word_list instrumentation_flags()
{
    // Libraries change their orderings, or call the sanitizer, if they see its macro.
    word_list flags{"-S", "-g", "-fsanitize=thread", "-U__SANITIZE_THREAD__", "--param=tsan-distinguish-volatile=1"};
    if (host_dialect == assembly::dialect::arm64)
        flags.emplace_back("-mtls-dialect=trad");
    return flags + word_list{"-include", source_directory() / "tools/model/include/ksync/model/prelude.h"};
}

fs::path checker_part(const char* name)
{
    fs::path part = prefix_directory() / "libexec" / name;
    if (!fs::exists(part))
        refuse(fmt::format("{} is missing: build or install ksync again", in_quotes(part.native())));
    return part;
}

word_list checker_flags()
{
    word_list flags = instrumentation_flags() + word_list{"-O0",
                                                          "-fno-omit-frame-pointer",
                                                          "-fno-stack-protector",
                                                          "-fno-stack-clash-protection",
                                                          "--param=tsan-instrument-func-entry-exit=0",
                                                          "-fsanitize-coverage=trace-pc",
                                                          "-DKSYNC_FOR_CHECKER",
                                                          "-DKSYNC_MODEL_THREADS=64",
                                                          "-DKSYNC_MODEL_FINDS_LOOPS"};
    // There, registers are not studied, so none may keep a value over a call.
    for (int number = 8; host_dialect == assembly::dialect::arm64 && number <= 28; ++number) {
        if (number <= 15 || number >= 19)
            flags.push_back(fmt::format("-ffixed-{}{}", number <= 15 ? 'v' : 'x', number));
    }
    return flags;
}

word_list checker_command(const fs::path& library)
{
    word_list words{checker_part("ksync-model"), library};
    // The C++ library's come first, then the compiler's own with <stddef.h>, and then the system's.
    bool is_compilers = true;
    for (const fs::path& folder : header_folders()) {
        words.insert(words.end(), {is_compilers ? "--layer" : "--system", folder});
        is_compilers = is_compilers && !fs::exists(folder / "stddef.h");
    }
    for (const char* folder : {"kernel/include", "tools/model/include", "tools/try/parts"})
        words.insert(words.end(), {"--layer", source_directory() / folder});
    // Where the runtime's archive says that its sources are.
    words.insert(words.end(), {"--layer", "/ksync-model-runtime"});
    return words;
}

} // namespace ksync::tool
