// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "linux_forwarding.hpp"
#include <fmt/core.h>
#include <map>
#include <tools/support/places.hpp>
#include <unistd.h>

namespace ksync::tool {

namespace {

using header_set = std::map<std::string, std::string>;

std::string including(const std::string& name) { return fmt::format("#include <{}>\n", name); }

fs::path folder_for_headers(const fs::path& scratch)
{
    try {
        return cache_directory() / "linux-headers";
    } catch (const error&) {
        return scratch;
    }
}

/// Its name depends only on its content, so what is compiled with it can be cached.
fs::path folder_with(const header_set& headers, const fs::path& scratch)
{
    std::string all;
    for (const auto& [name, text] : headers)
        all.append(name).append(text);
    fs::path folder = folder_for_headers(scratch) / fingerprint(all);
    if (fs::exists(folder))
        return folder;
    const scratch_directory draft(fmt::format("{}.{}", folder.native(), getpid()));
    for (const auto& [name, text] : headers) {
        fs::create_directories((draft.path() / name).parent_path());
        write_file(draft.path() / name, text);
    }
    // It fails if another run has just made the same.
    std::error_code ignored;
    fs::rename(draft.path(), folder, ignored);
    return folder;
}

word_list headers_under(const fs::path& folder)
{
    word_list names;
    std::error_code missing;
    for (const fs::path& file : fs::recursive_directory_iterator(folder, missing)) {
        if (file.extension() == ".h")
            names.push_back(file.lexically_relative(folder));
    }
    return names;
}

} // namespace

fs::path forwarding_to_generic(const fs::path& tree, const fs::path& scratch)
{
    header_set headers{{"first/generated/asm-offsets.h", ""}, {"first/asm/vmalloc.h", ""}};
    for (const std::string& name : headers_under(tree / "include/asm-generic"))
        headers["first/asm/" + name] = including("asm-generic/" + name);
    for (const std::string& name : headers_under(tree / "include/uapi/asm-generic")) {
        headers["first/asm/" + name] = including("asm-generic/" + name);
        headers["first/uapi/asm/" + name] = including("uapi/asm-generic/" + name);
    }
    return folder_with(headers, scratch);
}

fs::path forwarding_to_ours(bool is_all, const fs::path& scratch)
{
    const std::string ours =
        including(is_all ? "tools/try/parts/linux/common/all.h" : "tools/try/parts/linux/common/cpus.h");
    header_set headers{{"first/trace/events/lock.h", ours}};
    const auto add = [&](const char* folder, std::initializer_list<const char*> names) {
        for (const char* name : names)
            headers[fmt::format("{}/{}.h", folder, name)] = ours;
    };
    add("first/linux",
        {"atomic",  "bitops",   "bits",      "bug",    "build_bug", "cache",    "compiler", "cpumask",
         "export",  "hardirq",  "irqflags",  "kernel", "module",    "mutex",    "percpu",   "percpu-defs",
         "preempt", "prefetch", "processor", "sched",  "smp",       "spinlock", "stddef",   "types"});
    add("first/asm",
        {"atomic", "barrier", "byteorder", "cmpxchg", "mcs_spinlock", "processor", "rwonce", "spinlock_types"});
    // An architecture without forms of its own. The user's -I names the kernel's include folder.
    for (const char* name : {"qrwlock", "qrwlock_types", "qspinlock"})
        headers[fmt::format("first/asm/{}.h", name)] = ours + including(fmt::format("asm-generic/{}.h", name));
    if (is_all) {
        add("last/linux",
            {"bit_spinlock", "bottom_half",  "compiler_types", "completion", "container_of", "delay",
             "err",          "gfp",          "init",           "interrupt",  "jiffies",      "kconfig",
             "kref",         "kthread",      "ktime",          "list",       "lockdep",      "minmax",
             "printk",       "rculist",      "rcupdate",       "refcount",   "rwlock",       "rwsem",
             "sched/clock",  "sched/signal", "sched/task",     "semaphore",  "slab",         "spinlock_types",
             "string",       "wait"});
        add("last/asm", {"bitops", "bug", "current", "percpu"});
    }
    return folder_with(headers, scratch);
}

} // namespace ksync::tool
