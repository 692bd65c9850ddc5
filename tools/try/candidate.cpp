// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "candidate.hpp"
#include "linux_headers.hpp"
#include <fmt/core.h>
#include <tools/support/pattern.hpp>

namespace ksync::tool {

candidate::candidate(candidate_files given, fs::path scratch) : files_(std::move(given)), scratch_(std::move(scratch))
{
    for (fs::path& source : files_.sources) {
        if (fs::is_other(source))
            refuse(in_quotes(source.native()) + " is not an ordinary file");
        read_file(source, std::size_t{16} << 20);
        source = fs::canonical(fs::absolute(source).parent_path()) / source.filename();
    }
    for (fs::path& directory : files_.include_directories) {
        if (std::error_code ignored; !fs::is_directory(directory, ignored))
            refuse(fmt::format("-I: {} is not a folder", in_quotes(directory.native())));
        directory = fs::absolute(directory);
    }
    for (const std::string& definition : files_.definitions) {
        if (!pattern(R"(^[A-Za-z_]\w*($|=|\())").is_in(definition))
            refuse(fmt::format("-D: {} is not NAME or NAME=VALUE", in_quotes(definition)));
    }
    is_kernel_code_ = is_c() && includes_linux_atomics();
    if (is_kernel_code_)
        shape_.emplace_back("-DKSYNC_TRIED_KERNEL_CODE");
    is_c() ? find_c_shape() : find_cpp_shape();
    for (std::size_t index = 1; index < files_.sources.size(); ++index)
        refuse_on_error(compile(index, "userspace", {"-fsyntax-only"}), index);
}

word_list candidate::compile(std::size_t index, const char* platform, const word_list& flags, const char* unit) const
{
    const fs::path& source = files_.sources[index];
    word_list words = compiler_for(tool::is_c(source), platform) + shape_ + flags;
    if (is_kernel_code_)
        words = words + word_list{"-I", scratch_ / "linux", "-ffreestanding", "-fno-strict-aliasing", "-fwrapv"};
    for (const fs::path& directory : files_.include_directories)
        words.insert(words.end(), {"-I", directory});
    for (const std::string& definition : files_.definitions)
        words.push_back("-D" + definition);
    if (index != 0)
        return words + word_list{"-x", tool::is_c(source) ? "c" : "c++", source, "-x", "none"};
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
    refuse_on_error(compile(0, "userspace", {"-fsyntax-only"}));
}

void candidate::find_cpp_shape()
{
    const fs::path assembly = scratch_ / "shape.s";
    refuse_on_error(compile(0, "userspace", {"-S", "-o", assembly}, "shape.cpp"));
    const std::string text = read_file(assembly);
    for (const char* flag : {"TRIES", "SHARES", "TRIES_SHARED"}) {
        if (text.find(fmt::format("# KSYNC_TRIED_{}\n", flag)) != std::string::npos)
            shape_.push_back(fmt::format("-DKSYNC_TRIED_{}", flag));
    }
}

} // namespace ksync::tool
