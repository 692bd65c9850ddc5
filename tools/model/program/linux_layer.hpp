// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "user_files.hpp"

// How kernel code is compiled outside the kernel. tools/try/parts/linux has the headers and the runtime.
namespace ksync::tool {

/// Whether it is the root of Linux's source.
bool is_linux_tree(const fs::path& folder);

/// Whether a C file among them includes a header that only the kernel has, or a file of a tree. With `is_even_own`,
/// a <linux/atomic.h> of the user's own counts too.
bool is_kernel_code(const user_files& files, bool is_even_own = false);

/// Follows an error of kernel code that was compiled with our headers.
inline constexpr const char* advice_without_tree =
    "\nksync: only the common headers of Linux are built in. For all of them, name its source with -I";

fs::path linux_part(std::string_view name);

class linux_layer {
public:
    /// In the order in which they are tried.
    enum class headers : std::uint8_t {
        /// The tree's, on our architecture.
        tree,
        /// Likewise, and the usual ones come first unasked.
        usual_of_tree,
        /// Ours, which stand in for the common ones.
        common,
        /// Only atomics, barriers and CPUs, for a file that defines the rest itself.
        basic,
    };

    /// Those that these files may be meant for.
    static std::vector<headers> choices_for(const user_files& files);

    /// Refuses a configuration that is not modelled. It writes to `scratch` only if there is no cache.
    linux_layer(const user_files& files, headers chosen, const fs::path& scratch);

    [[nodiscard]] headers chosen() const { return chosen_; }
    [[nodiscard]] bool uses_tree() const { return chosen_ <= headers::usual_of_tree; }
    /// The root of the tree that -I names, or empty.
    [[nodiscard]] const fs::path& tree() const { return tree_; }

    /// The compiler, with the user's -I and -D. `platform` is as for compiler_for().
    [[nodiscard]] word_list compiler(const char* platform) const;

    /// What the checker's command line needs beyond checker_command().
    [[nodiscard]] word_list checker_flags() const;

private:
    [[nodiscard]] word_list include_flags(const user_files& files, const fs::path& scratch) const;

    headers chosen_;
    fs::path tree_;
    /// Folders of -I that have only some of a tree, such as its kernel/locking.
    std::vector<fs::path> excerpts_;
    word_list flags_;
};

} // namespace ksync::tool
