// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "linux_layer.hpp"
#include "linux_configuration.hpp"
#include "linux_forwarding.hpp"
#include <algorithm>
#include <tools/support/pattern.hpp>
#include <tools/support/places.hpp>

namespace ksync::tool {

namespace {

bool is_include_of_tree(const fs::path& folder)
{
    return std::ranges::all_of(std::array{"linux/kconfig.h", "linux/sched.h", "asm-generic/barrier.h"},
                               [&](const char* name) {
                                   std::error_code ignored;
                                   return fs::exists(folder / name, ignored);
                               });
}

/// The root of the tree that `folder` is, or is the include/ of. Else empty.
fs::path tree_at(const fs::path& folder)
{
    if (is_linux_tree(folder))
        return fs::canonical(folder);
    const fs::path above = is_include_of_tree(folder) ? fs::canonical(folder).parent_path() : fs::path();
    return !above.empty() && is_linux_tree(above) ? above : fs::path();
}

fs::path tree_among(const user_files& files)
{
    for (const fs::path& folder : files.include_directories) {
        if (fs::path root = tree_at(folder); !root.empty())
            return root;
    }
    return {};
}

/// Whether a line of the compiler's -H names a file of the kernel itself, and not of its tools.
bool names_file_of(const fs::path& tree, std::string_view line)
{
    if (tree.empty() || !line.starts_with('.'))
        return false;
    std::error_code ignored;
    const fs::path within = fs::canonical(line.substr(line.find(' ') + 1), ignored).lexically_relative(tree);
    return !within.empty() && *within.begin() != ".." && *within.begin() != "tools";
}

} // namespace

bool is_linux_tree(const fs::path& folder) { return is_include_of_tree(folder / "include"); }

fs::path linux_part(std::string_view name) { return source_directory() / "tools/try/parts/linux" / name; }

bool is_kernel_code(const user_files& files, bool is_even_own)
{
    static const pattern lacks_kernel_header(
        "fatal error: ((linux|asm|asm-generic)/[^:]*|ksync/kernel_test\\.h): No such");
    const fs::path tree = tree_among(files);
    // -I may name only its include/.
    const word_list folders = files.preprocessor_flags() + (tree.empty() ? word_list{} : word_list{"-I", tree});
    for (std::size_t index = 0; index < files.sources.size(); ++index) {
        if (!is_c(files.sources[index]))
            continue;
        bool is_found = false;
        const line_sink look = [&](std::string_view text) {
            const std::string line(text);
            is_found = is_found || lacks_kernel_header.is_in(line) || names_file_of(tree, line) ||
                       (is_even_own && line.starts_with('.') && line.ends_with("/linux/atomic.h"));
        };
        // It need not compile this way, so errors do not count.
        error_of(compiler_for(true, "tools/model") + folders + files.input(index) +
                     word_list{"-E", "-H", "-fmax-errors=0", "-o", "/dev/null"},
                 look);
        if (is_found)
            return true;
    }
    return false;
}

std::vector<linux_layer::headers> linux_layer::choices_for(const user_files& files)
{
    if (tree_among(files).empty())
        return {headers::common, headers::basic};
    // Our own mutex or lists must not pass for those of a tree that has a mistake.
    return {headers::tree, headers::usual_of_tree, headers::basic};
}

linux_layer::linux_layer(const user_files& files, headers chosen, const fs::path& scratch)
    : chosen_(chosen), tree_(tree_among(files)), flags_(include_flags(files, scratch))
{
    std::ranges::copy_if(files.include_directories, std::back_inserter(excerpts_), [](const fs::path& folder) {
        std::error_code ignored;
        return fs::is_directory(folder / "kernel/locking", ignored);
    });
    flags_ = flags_ + word_list{"-Ulinux", "-Uunix", "-fno-builtin", "-fno-strict-aliasing", "-fwrapv"};
    if (chosen != headers::basic)
        flags_.emplace_back("-Werror=implicit-function-declaration");
    if (uses_tree())
        flags_ = flags_ + word_list{"-D__KERNEL__",
                                    "-DKSYNC_LINUX_TREE",
                                    "-D__DISABLE_EXPORTS",
                                    "-DKBUILD_MODNAME=\"ksync\"",
                                    "-DKBUILD_MODFILE=\"ksync\"",
                                    "-DKBUILD_BASENAME=\"ksync\"",
                                    "-funsigned-char",
                                    "-fms-extensions",
                                    "-fno-delete-null-pointer-checks",
                                    "-include",
                                    tree_ / "include/linux/kconfig.h",
                                    "-include",
                                    tree_ / "include/linux/compiler_types.h"};
    if (chosen == headers::usual_of_tree)
        flags_ = flags_ + word_list{"-include", linux_part("arch/usual.h")};
    flags_ = flags_ + configuration_flags(files.definitions, uses_tree());
}

word_list linux_layer::include_flags(const user_files& files, const fs::path& scratch) const
{
    const fs::path forwarding =
        uses_tree() ? forwarding_to_generic(tree_, scratch) : forwarding_to_ours(chosen_ == headers::common, scratch);
    std::vector<fs::path> folders{linux_part("api"), forwarding / "first"};
    if (uses_tree())
        folders.insert(folders.begin(), linux_part("arch"));
    for (const fs::path& folder : files.include_directories) {
        if (uses_tree() && tree_at(folder) == tree_)
            folders.insert(folders.end(), {tree_ / "include", tree_ / "include/uapi", tree_});
        else
            folders.push_back(folder);
    }
    folders.push_back(forwarding / "last");
    word_list words;
    for (const fs::path& folder : folders)
        words.insert(words.end(), {"-I", folder});
    return words;
}

word_list linux_layer::compiler(const char* platform) const
{
    word_list words = compiler_for(true, platform);
    // It would silence the warning that is made an error.
    if (chosen_ != headers::basic)
        std::erase(words, "-w");
    return words + flags_;
}

word_list linux_layer::checker_flags() const
{
    word_list words{"--linux"};
    for (const fs::path& folder : excerpts_)
        words.insert(words.end(), {"--tree", folder});
    if (tree_.empty())
        return words;
    words.insert(words.end(), {"--tree", tree_});
    for (const char* name : {"asm-generic/barrier.h",
                             "asm-generic/bitops",
                             "asm-generic/rwonce.h",
                             "linux/atomic",
                             "linux/atomic.h",
                             "linux/bit_spinlock.h",
                             "linux/bitops.h",
                             "linux/bottom_half.h",
                             "linux/cleanup.h",
                             "linux/instrumented.h",
                             "linux/list.h",
                             "linux/rculist.h",
                             "linux/rcupdate.h",
                             "linux/rwlock.h",
                             "linux/rwlock_api_smp.h",
                             "linux/sched.h",
                             "linux/sched/signal.h",
                             "linux/spinlock.h",
                             "linux/spinlock_api_smp.h",
                             "linux/thread_info.h"})
        words.insert(words.end(), {"--layer", tree_ / "include" / name});
    return words + word_list{"--layer", tree_ / "kernel/locking/spinlock.c"};
}

} // namespace ksync::tool
