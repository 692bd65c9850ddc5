// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "cache.hpp"
#include <fmt/format.h>
#include <tools/support/places.hpp>
#include <tools/support/process.hpp>

namespace ksync::tool {

namespace {

fs::path in_scripts(const std::string& name) { return source_directory() / "tools/vm" / name; }

/// Runs one of our scripts in `folder`.
void run_script(const std::string& doing, const fs::path& folder, const char* script, std::vector<std::string> words)
{
    words.insert(words.begin(), {"sh", in_scripts(script)});
    if (run({words, folder}) != 0)
        refuse(fmt::format("{} failed; the cause is above", doing));
}

/// Has `fill` fill the entry unless it is there, and returns its folder. `doing` tells the user meanwhile.
template <std::invocable<fs::path> Filler>
fs::path cache_entry(const std::string& entry, const std::string& doing, Filler fill)
{
    fs::path home = cache_directory() / "kernels" / entry;
    if (fs::exists(home / "release"))
        return home;
    if (!has_debian_archive())
        refuse(fmt::format("{} needs Debian's archive, which this machine lacks: use --kernel running, or name a "
                           "release or a folder",
                           doing));
    fs::create_directories(home.parent_path());
    const descriptor lock = lock_file(home.native() + ".lock");
    if (fs::exists(home / "release"))
        return home;
    // Renamed only when whole, so that the cache never holds half a kernel.
    const scratch_directory draft(home.native() + ".partial");
    say(fmt::format("{} into {}", doing, home.native()));
    fill(draft.path());
    fs::remove_all(home);
    fs::rename(draft.path(), home);
    return home;
}

fs::path downloaded_entry(const std::string& entry, const std::string& doing, const char* script,
                          const std::vector<std::string>& words)
{
    return cache_entry(entry, doing, [&](const fs::path& draft) { run_script(doing, draft, script, words); });
}

/// Kconfig drops an option silently if it is misspelt, or if its dependencies are not met.
void check_configuration(const fs::path& draft, const kconfig& wanted)
{
    const std::vector<std::string> complaints =
        options_not_taken(wanted, kconfig_of_file(read_file(draft / "source/.config")), read_file(draft / "symbols"));
    if (!complaints.empty())
        refuse(fmt::format("{} did not take: {}; check the spelling, and add what Linux 6.12 needs for it",
                           complaints.size() == 1 ? "this option" : "these options", fmt::join(complaints, ", ")));
    check_suits_a_guest({{}, draft / "source", {}}, "this configuration");
}

fs::path built_entry(const std::string& name, const architecture& wanted, const kconfig& added)
{
    if (wanted != x86_64 || host_architecture != x86_64)
        refuse(fmt::format("{} is built only on and for x86-64: name a tree of your own",
                           added.empty() ? fmt::format("the {} kernel", name) : "a kernel with --kconfig"));
    const std::string common = read_file(in_scripts("guest.config"));
    const std::string own = is_built_here(name) ? read_file(in_scripts(name + ".config")) : "";
    // A new configuration is a new kernel.
    const std::string entry =
        fmt::format("{}-{:08x}", name, std::hash<std::string>()(common + own + as_fragment(added)) >> 32);
    // Modules are kept by release, so each kernel needs its own.
    const std::string version = added.empty() ? "" : fmt::format("CONFIG_LOCALVERSION=\"-ksync-{}\"\n", entry);
    // The user may overrule the common options, as CONFIG_SMP=n does, but not undo what the name stands for unawares.
    kconfig checked = kconfig_of_file((added.empty() ? common : "") + own + version + as_fragment(added));
    std::erase_if(checked, [&](const auto& each) { return each.second == "n" && !added.contains(each.first); });

    const std::string doing = fmt::format("building the {} kernel (up to ten minutes on two cores)", name);
    return cache_entry(entry, doing, [&](const fs::path& draft) {
        write_file(draft / "options", common + own + version + as_fragment(added));
        run_script(doing, draft, "build-kernel.sh", {"configure", name});
        check_configuration(draft, checked);
        run_script(doing, draft, "build-kernel.sh", {"compile", name});
    });
}

} // namespace

bool has_debian_archive()
{
    // Ubuntu has apt too, but other kernel packages.
    return fs::exists("/etc/os-release") &&
           ('\n' + read_file("/etc/os-release")).find("\nID=debian\n") != std::string::npos;
}

bool is_built_here(std::string_view name) { return name == "debug" || name == "clang" || name == "kcsan"; }

kernel cached_kernel(const std::string& name, const architecture& wanted, const kconfig& added)
{
    const fs::path home = is_built_here(name) || !added.empty()
                              ? built_entry(name, wanted, added)
                              : downloaded_entry(wanted == host_architecture ? name : name + '-' + wanted.name,
                                                 fmt::format("downloading the {} kernel", name), "fetch-kernel.sh",
                                                 {name, wanted.debian_name});
    const std::string release = read_file(home / "release");
    return {release.substr(0, release.find('\n')), home / "build", home / "vmlinuz"};
}

fs::path busybox_for(const architecture& wanted)
{
    if (wanted == host_architecture)
        return require_program("busybox", "busybox-static");
    return downloaded_entry(fmt::format("busybox-{}", wanted.name),
                            fmt::format("downloading busybox for {}", wanted.name), "fetch-busybox.sh",
                            {wanted.debian_name}) /
           "busybox";
}

} // namespace ksync::tool
