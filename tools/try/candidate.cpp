// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "candidate.hpp"
#include "kernel_code.hpp"
#include <algorithm>
#include <dlfcn.h>
#include <fmt/core.h>
#include <tools/model/program/linux_units.hpp>
#include <tools/support/pattern.hpp>

namespace ksync::tool {

namespace {

/// Linux's headers count on -O2 to drop the calls that cannot happen.
word_list trial_flags() { return {"-O2", "-g1"}; }
/// So that the linker can drop what the lock does not use.
word_list in_sections() { return {"-S", "-ffunction-sections", "-fdata-sections"}; }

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
    if (is_c() && tool::is_kernel_code({{files_.sources[0]}, files_.include_directories, files_.definitions}, true)) {
        shape_.emplace_back("-DKSYNC_TRIED_KERNEL_CODE");
        choose_linux_headers();
    }
    is_c() ? find_c_shape() : find_cpp_shape();
    for (std::size_t index = 1; index < files_.sources.size(); ++index)
        refuse_on_error(trial_compile(index), index);
    if (kernel_)
        study_kernel_code();
}

word_list candidate::trial_link() const
{
    word_list link{require_program("g++", "g++"), "-shared", "-Wl,-z,defs", "-o", scratch_ / "trial.so"};
    for (std::size_t index = 0; index < trial_units_; ++index)
        link.push_back(trial_output(index));
    if (kernel_)
        link.emplace_back("-Wl,--gc-sections,-u,ksync_tried_create,-u,ksync_tried_acquire,-u,ksync_tried_release,"
                          "-u,ksync_tried_try,-u,ksync_tried_acquire_shared,-u,ksync_tried_release_shared");
    for (const name_set& names : {linux_host_names(), unmodelled_}) {
        for (const std::string& name : names)
            link.push_back("-Wl,--ignore-unresolved-symbol=" + name);
    }
    return link + files_.linker_flags() + word_list{loaded_libksync()};
}

void candidate::expect_to_link() const
{
    if (const auto error = error_of(trial_link()))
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
    const word_list compiler =
        kernel_ && tool::is_c(source)
            ? kernel_->compiler(platform)
            : compiler_for(tool::is_c(source), platform) + word_list{"-Ulinux", "-Uunix"} + files_.preprocessor_flags();
    const word_list words = compiler + shape_ + flags;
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

void candidate::choose_linux_headers()
{
    using headers = linux_layer::headers;
    const std::vector<headers> choices = linux_layer::choices_for(files_);
    const headers intended = choices.front() == headers::tree ? headers::usual_of_tree : headers::common;
    std::optional<std::string> why_not;
    for (const headers each : choices) {
        kernel_.emplace(files_, each, scratch_);
        std::vector<word_list> commands;
        for (std::size_t index = 0; index < files_.sources.size(); ++index)
            commands.push_back(compile(index, "userspace", {"-fsyntax-only"}, "tried.h"));
        std::optional<std::string> error = error_of_any(commands);
        if (!error && kernel_->uses_tree())
            error = linux_units(*kernel_, kernel_->compiler("userspace") + trial_flags() + in_sections(), scratch_)
                        .complete();
        if (!error) {
            if (each == headers::basic)
                shape_.emplace_back("-DKSYNC_TRIED_BASIC_HEADERS");
            if (why_not && intended == headers::usual_of_tree)
                say("ksync's own headers stand in for the tree's, with which it does not compile: " + *why_not);
            return;
        }
        why_not = each == intended ? error : why_not;
    }
    refuse(fmt::format("{} does not compile: {}{}", in_quotes(files_.sources[0].filename().native()),
                       why_not.value_or(""), intended == headers::common ? advice_without_tree : ""));
}

void candidate::study_kernel_code()
{
    const compiled made = compile_all("userspace", trial_flags());
    if (made.error)
        refuse_because("does not compile: " + *made.error);
    trial_units_ = made.texts.size();
    for (std::size_t index = 0; index < trial_units_; ++index)
        write_file(trial_output(index), made.texts[index]);
    // What such a lock calls schedule() or the like is its own.
    if (kernel_->chosen() == linux_layer::headers::basic)
        return;
    shape_ = shape_ + habits_in(std::span(made.texts).first(trial_units_ - 1));
    if (!kernel_->uses_tree())
        return;
    const pattern undefined("undefined reference to `([A-Za-z0-9_]+)'");
    error_of(trial_link(), [&](std::string_view line) {
        const word_list found = undefined.groups_in(std::string(line));
        const auto calls_it = [&](const std::string& text) {
            return text.find(found[1] + "@PLT") != text.npos || text.find("\tbl\t" + found[1]) != text.npos;
        };
        if (!found.empty() && std::ranges::any_of(made.texts, calls_it))
            unmodelled_.insert(found[1]);
    });
}

candidate::compiled candidate::compile_all(const char* platform, const word_list& flags) const
{
    const word_list to_assembly = flags + (kernel_ ? in_sections() : word_list{"-S"});
    std::vector<word_list> commands;
    for (std::size_t index = 0; index < files_.sources.size(); ++index)
        commands.push_back(compile(index, platform, to_assembly));
    if (!kernel_) {
        compiled made;
        for (const word_list& command : commands) {
            if (const auto error = error_of(command + word_list{"-o", scratch_ / "unit.s"}))
                return {{}, error};
            made.texts.push_back(read_file(scratch_ / "unit.s"));
        }
        return made;
    }
    if (!unmodelled_.empty()) {
        write_file(scratch_ / "unmodelled.c", stand_ins_for(unmodelled_));
        commands.push_back(compiler_for(true, platform) + to_assembly + word_list{scratch_ / "unmodelled.c"});
    }
    linux_units units(*kernel_, kernel_->compiler(platform) + to_assembly, scratch_);
    std::optional<std::string> error = units.add(commands);
    error = error ? error : units.complete();
    compiled made{units.texts(), error};
    for (std::size_t index = files_.sources.size(); index < made.texts.size(); ++index)
        made.texts[index] = with_weak_symbols(std::move(made.texts[index]));
    return made;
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
    refuse_on_error(kernel_ ? compile(0, "userspace", {"-fsyntax-only"}) : trial_compile(0));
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
