// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "initramfs.hpp"
#include <tools/support/errors.hpp>
#include <tools/support/places.hpp>
#include <tools/support/process.hpp>
#include <unistd.h>

namespace ksync::tool {

namespace {

/// The guest spends instructions on each mode, time and inode number, and on the order of the files.
constexpr const char* pack_reproducibly = R"(chmod -R u=rwX,go=rX .
find . -exec touch -h -d @0 {} +
find . | LC_ALL=C sort | cpio --quiet -o -H newc -R 0:0 --reproducible >../initramfs)";

/// That names the folders of the build, so its size is not the same everywhere.
void strip_debug_info(const fs::path& module, const architecture& kind)
{
    // A signature covers the whole file.
    if (read_file(module).ends_with("~Module signature appended~\n"))
        return;
    const fs::path objcopy = kind == host_architecture ? require_program("objcopy", "binutils")
                                                       : require_program(kind.objcopy, kind.objcopy_package);
    if (run({{objcopy, "--strip-debug", module}}) != 0)
        refuse("cannot strip " + in_quotes(module.filename().native()) + "; the cause is above");
}

void copy_into(const fs::path& root, const fs::path& inside, const fs::path& from)
{
    const fs::path to = root / inside.relative_path();
    fs::create_directories(to.parent_path());
    fs::copy(fs::canonical(from), to, fs::copy_options::recursive | fs::copy_options::skip_existing);
}

void add_libraries(const fs::path& root, const fs::path& program)
{
    const line_sink add = [&](std::string_view line) {
        const std::size_t start = line.find('/');
        if (start == std::string_view::npos)
            return;
        const fs::path library = line.substr(start, line.rfind(" (") - start);
        const bool is_loader = line.find("=>") == std::string_view::npos;
        copy_into(root, is_loader ? library : "lib" / library.filename(), library);
    };
    run({{"ldd", program}, {}, {add, [](std::string_view) {}}});
}

} // namespace

void make_initramfs(const fs::path& scratch, const fs::path& busybox, const guest& what)
{
    const fs::path root = scratch / "root";
    std::map<fs::path, fs::path> all = what.files;
    all["bin/busybox"] = busybox;
    all["init"] = source_directory() / "tools/vm/init.sh";
    for (const auto& [inside, from] : all) {
        copy_into(root, inside, from);
        if (what.is_deterministic && inside.extension() == ".ko")
            strip_debug_info(root / inside, what.booted.built_for());
        if (fs::is_regular_file(from) && access(from.c_str(), X_OK) == 0)
            add_libraries(root, from);
    }
    fs::permissions(root / "init", fs::perms::owner_exec, fs::perm_options::add);
    fs::create_symlink("busybox", root / "bin/sh");
    write_file(root / "job", what.job);

    require_program("cpio", "cpio");
    if (run({{"sh", "-ec", pack_reproducibly}, root}) != 0)
        fail("cannot pack the guest's files; the cause is above");
}

} // namespace ksync::tool
