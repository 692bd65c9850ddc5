// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "candidate.hpp"
#include "linux_headers.hpp"
#include <dlfcn.h>
#include <fmt/core.h>
#include <tools/support/pattern.hpp>

namespace ksync::tool {

namespace {

fs::path loaded_libksync()
{
    Dl_info found{};
    dladdr(dlsym(RTLD_DEFAULT, "ksync_before_unload"), &found);
    return found.dli_fname ? found.dli_fname : "-lksync";
}

} // namespace

candidate::candidate(user_files given, demands made, fs::path scratch)
    : files_(std::move(given)), scratch_(std::move(scratch))
{
    if (!made.holds_two)
        shape_.emplace_back("-DKSYNC_TRIED_ONE_AT_A_TIME");
    if (!made.is_freed_by_next_owner)
        shape_.emplace_back("-DKSYNC_TRIED_NEVER_FREED");
    is_kernel_code_ = is_c() && includes_linux_atomics();
    if (is_kernel_code_)
        shape_.emplace_back("-DKSYNC_TRIED_KERNEL_CODE");
    is_c() ? find_c_shape() : find_cpp_shape();
    for (std::size_t index = 1; index < files_.sources.size(); ++index)
        refuse_on_error(trial_compile(index), index);
}

void candidate::expect_to_link() const
{
    word_list link{require_program("g++", "g++"), "-shared", "-Wl,-z,defs", "-o", scratch_ / "trial.so"};
    for (std::size_t index = 0; index < files_.sources.size(); ++index)
        link.push_back(trial_output(index));
    for (const std::string& name : linux_runtime_names())
        link.push_back("-Wl,--ignore-unresolved-symbol=" + name);
    if (const auto error = error_of(link + files_.linker_flags() + word_list{loaded_libksync()}))
        refuse(fmt::format(
            "{} does not link: {}\nksync: name its other source files after it, and libraries with -l and -L",
            in_quotes(files_.sources[0].filename().native()), *error));
}

fs::path candidate::trial_output(std::size_t index) const { return scratch_ / fmt::format("trial-{}.s", index); }

word_list candidate::trial_compile(std::size_t index, const char* unit) const
{
    return compile(index, "userspace", {"-O1", "-g1", "-S", "-o", trial_output(index)}, unit);
}

word_list candidate::compile(std::size_t index, const char* platform, const word_list& flags, const char* unit) const
{
    const fs::path& source = files_.sources[index];
    word_list words = compiler_for(tool::is_c(source), platform) + word_list{"-Ulinux", "-Uunix"} + shape_ + flags;
    if (is_kernel_code_)
        words = words + word_list{"-I", scratch_ / "linux", "-ffreestanding", "-fno-strict-aliasing", "-fwrapv"};
    words = words + files_.preprocessor_flags();
    if (index != 0)
        return words + files_.input(index);
    return words + word_list{"-include", source, part_named(unit ? unit : is_c() ? "c_unit.c" : "cpp_unit.cpp")};
}

void candidate::refuse_because(const std::string& why, std::size_t index) const
{
    refuse(fmt::format(
        "{} {}\nksync: expected {}", in_quotes(files_.sources[index].filename().native()), why,
        is_c() ? "a C file that defines struct candidate, candidate_lock() and candidate_unlock(), and perhaps "
                 "candidate_init(), candidate_trylock(), or candidate_read_lock() and candidate_read_unlock()"
               : "a header that defines struct candidate, with lock() and unlock(), and perhaps "
                 "try_lock(), or lock_shared() and unlock_shared()"));
}

void candidate::refuse_on_error(const word_list& words, std::size_t index) const
{
    const std::optional<std::string> error = error_of(words);
    if (!error)
        return;
    if (const word_list found = pattern("static assertion failed: \"?[|]([^\n]*)[|]").groups_in(*error); !found.empty())
        refuse_because(found[1], index);
    if (error->find("incomplete type 'struct candidate'") != std::string::npos)
        refuse_because("defines no struct candidate", index);
    refuse_because("does not compile: " + *error, index);
}

bool candidate::includes_linux_atomics()
{
    write_linux_headers(scratch_ / "linux");
    is_kernel_code_ = true;
    bool is_included = false;
    // Other code need not compile with these headers, so errors do not count.
    error_of(compile(0, "userspace", {"-E", "-fmax-errors=0"}), [&](std::string_view line) {
        is_included = is_included || line.find("/linux/linux/atomic.h\" 1") != line.npos;
    });
    return is_included;
}

void candidate::find_c_shape()
{
    // GCC lists the declarations, static ones too.
    const fs::path listing = scratch_ / "declarations";
    // From GCC 14 on, a call of a missing function is an error, which would come before our plainer one.
    refuse_on_error(
        compile(0, "userspace", {"-fsyntax-only", "-Wno-error=implicit-function-declaration", "-aux-info", listing}));
    const std::string declarations = read_file(listing);
    // An implicit declaration is marked ":IC" and has no parameters.
    const auto has = [&](const char* name) {
        const std::string opening = fmt::format(" candidate_{} (", name);
        const std::size_t at = declarations.find(opening);
        return at != std::string::npos && declarations.compare(at + opening.size(), 2, "/*") != 0;
    };
    for (const char* name : {"lock", "unlock"}) {
        if (!has(name))
            refuse_because(fmt::format("defines no candidate_{}()", name));
    }
    if (has("read_lock") != has("read_unlock"))
        refuse_because("has only one of candidate_read_lock() and candidate_read_unlock()");
    for (const auto& [name, flag] : {std::pair{"init", "INITIALIZES"}, {"trylock", "TRIES"}, {"read_lock", "SHARES"}}) {
        if (has(name))
            shape_.push_back(fmt::format("-DKSYNC_TRIED_{}", flag));
    }
    refuse_on_error(trial_compile(0));
}

void candidate::find_cpp_shape()
{
    refuse_on_error(trial_compile(0, "shape.cpp"));
    const std::string text = read_file(trial_output(0));
    for (const char* flag : {"TRIES", "SHARES", "TRIES_SHARED"}) {
        if (text.find(fmt::format("# KSYNC_TRIED_{}\n", flag)) != std::string::npos)
            shape_.push_back(fmt::format("-DKSYNC_TRIED_{}", flag));
    }
}

} // namespace ksync::tool
