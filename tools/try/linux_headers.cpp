// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "linux_headers.hpp"
#include <fmt/core.h>

namespace ksync::tool {

void write_linux_headers(const fs::path& folder)
{
    const auto write = [&](const std::string& name, const std::string& more) {
        fs::create_directories((folder / name).parent_path());
        write_file(folder / (name + ".h"),
                   "#include <tools/try/parts/linux/atomics.h>\n#include <tools/try/parts/linux/cpus.h>\n" + more);
    };
    for (const char* name :
         {"atomic",  "bitops",   "bits",      "bug",    "build_bug", "cache",    "compiler", "cpumask",
          "export",  "hardirq",  "irqflags",  "kernel", "module",    "mutex",    "percpu",   "percpu-defs",
          "preempt", "prefetch", "processor", "sched",  "smp",       "spinlock", "stddef",   "types"})
        write(fmt::format("linux/{}", name), "");
    for (const char* name :
         {"atomic", "barrier", "byteorder", "cmpxchg", "mcs_spinlock", "processor", "rwonce", "spinlock_types"})
        write(fmt::format("asm/{}", name), "");
    write("trace/events/lock", "");
    // An architecture without forms of its own. The user's -I names the kernel's include folder.
    for (const char* name : {"qrwlock", "qrwlock_types", "qspinlock"})
        write(fmt::format("asm/{}", name), fmt::format("#include <asm-generic/{}.h>\n", name));
}

name_set linux_runtime_names()
{
    return {"ksync_linux_cpu",          "ksync_linux_cpu_count", "ksync_linux_per_cpu_offset",
            "ksync_linux_in_interrupt", "ksync_linux_relax",     "ksync_linux_bug"};
}

} // namespace ksync::tool
