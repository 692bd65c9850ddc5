// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "part_build.hpp"
#include <tools/model/program/linux_layer.hpp>
#include <tools/model/program/symbols.hpp>

namespace ksync::tool {

/// What is asked of a lock beyond exclusion, unless the user waives it.
struct demands {
    bool holds_two = true;
    bool is_freed_by_next_owner = true;
};

/// A user's lock: its files, and what they offer.
class candidate {
public:
    /// Refuses files that do not compile, or lack a function. The first defines struct candidate. Keeps what it
    /// generates in `scratch`.
    candidate(user_files given, demands made, fs::path scratch);

    /// Refuses files that need a symbol which neither they nor their libraries define.
    void expect_to_link() const;

    [[nodiscard]] const user_files& files() const { return files_; }
    [[nodiscard]] bool is_c() const { return tool::is_c(files_.sources[0]); }
    [[nodiscard]] bool is_kernel_code() const { return kernel_.has_value(); }
    /// Null unless it is kernel code.
    [[nodiscard]] const linux_layer* kernel() const { return kernel_ ? &*kernel_ : nullptr; }

    /// The definitions that tell the parts what the lock offers, and what is asked of it.
    [[nodiscard]] const word_list& shape() const { return shape_; }

    /// The command that compiles source number `index` outside the kernel. The first is compiled as a part of `unit`.
    [[nodiscard]] word_list compile(std::size_t index, const char* platform, const word_list& flags,
                                    const char* unit = nullptr) const;

    struct compiled {
        /// Of each source, and for kernel code then of what it calls, whose symbols are weak.
        std::vector<std::string> texts;
        std::optional<std::string> error = {};
    };

    /// To assembly, outside the kernel and the checker.
    [[nodiscard]] compiled compile_all(const char* platform, const word_list& flags) const;

    [[noreturn]] void refuse_because(const std::string& why, std::size_t index = 0) const;

private:
    void refuse_on_error(const word_list& words, std::size_t index = 0) const;
    void choose_linux_headers();
    void study_kernel_code();
    [[nodiscard]] word_list trial_link() const;
    void find_c_shape();
    void find_cpp_shape();
    [[nodiscard]] fs::path trial_output(std::size_t index) const;
    /// Optimized as a program would be, since that decides which symbols it needs.
    [[nodiscard]] word_list trial_compile(std::size_t index, const char* unit = nullptr) const;

    user_files files_;
    fs::path scratch_;
    std::optional<linux_layer> kernel_;
    /// The tree declares these functions, and nothing defines them.
    name_set unmodelled_;
    std::size_t trial_units_ = files_.sources.size();
    word_list shape_;
};

} // namespace ksync::tool
