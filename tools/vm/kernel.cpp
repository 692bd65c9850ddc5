// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "kernel.hpp"
#include "cache.hpp"
#include <algorithm>
#include <fmt/format.h>
#include <sys/utsname.h>
#include <tools/support/choices.hpp>
#include <tools/support/errors.hpp>
#include <tools/support/places.hpp>
#include <tools/support/process.hpp>
#include <unistd.h>

namespace ksync::tool {

namespace {

constexpr const char* known_kernels[] = {"distro", "latest", "6.12", "6.1", "rt", "debug", "clang", "kcsan", "running"};

fs::path installed_headers(const std::string& release) { return fs::path("/lib/modules") / release / "build"; }

/// Debian's kernel.release is not what uname prints, but this is.
std::string release_of(const fs::path& headers)
{
    const std::string definition = read_file(headers / "include/generated/utsrelease.h");
    const std::size_t start = definition.find('"') + 1;
    return definition.substr(start, definition.find('"', start) - start);
}

/// The folder that holds `headers` as build/, perhaps through a link into an unpacked package.
fs::path home_of(const fs::path& headers)
{
    std::error_code ignored;
    for (fs::path above = headers.parent_path(); above.has_relative_path(); above = above.parent_path()) {
        if (fs::equivalent(above / "build", headers, ignored))
            return above;
    }
    return headers.parent_path();
}

fs::path image_of(const kernel& found)
{
    const architecture kind = found.built_for();
    const std::string in_boot = "boot/vmlinuz-" + found.release;
    // A built tree; Arch's and the cache's layout; unpacked packages; and installed ones.
    for (const fs::path& place :
         {found.headers / kind.image, home_of(found.headers) / "vmlinuz", found.headers / "../../.." / in_boot,
          fs::path("/") / in_boot, fs::path("/lib/modules") / found.release / "vmlinuz"}) {
        if (std::error_code ignored; !fs::is_regular_file(place, ignored))
            continue;
        fs::path image = fs::canonical(place);
        if (access(image.c_str(), R_OK) != 0)
            refuse(fmt::format("a guest boots {0}, which you may not read: run sudo chmod +r {0}",
                               in_quotes(image.native())));
        return image;
    }
    refuse(fmt::format("{} has no {}, and there is no /{}: run make {} there, or install that kernel's image",
                       in_quotes(found.headers.native()), kind.image, printable(in_boot), kind.image_target));
}

kernel kernel_in(const fs::path& folder)
{
    for (const char* part : {"Module.symvers", "include/generated/utsrelease.h", ".config"}) {
        if (!fs::exists(folder / part))
            refuse(fmt::format("{} has no {}: name a kernel's headers, or a tree after make bzImage modules",
                               in_quotes(folder.native()), part));
    }
    kernel found{release_of(folder), fs::canonical(folder), {}};
    check_suits_a_guest(found, in_quotes(found.headers.native()));
    found.image = image_of(found);
    return found;
}

kernel chosen_kernel(const std::string& choice, const architecture& for_downloads, const kconfig& added)
{
    if (!added.empty() && choice != "6.12" && !is_built_here(choice))
        refuse(fmt::format("--kconfig builds Linux 6.12 from source, and cannot change {}: leave out the kernel, or "
                           "name debug, kcsan or clang",
                           in_quotes(choice)));
    if (choice == "running")
        return kernel_in(running_kernel({}).headers);
    const char* const nearest = nearest_among(choice, known_kernels);
    if (choice == nearest)
        return cached_kernel(choice, for_downloads, added);
    std::error_code ignored;
    if (fs::is_directory(choice, ignored))
        return kernel_in(choice);
    if (!choice.empty() && choice.find('/') == std::string::npos &&
        fs::is_directory(installed_headers(choice).parent_path(), ignored)) {
        if (!fs::exists(installed_headers(choice)))
            refuse(fmt::format("the headers of {} are not installed: install linux-headers-{}", in_quotes(choice),
                               printable(choice)));
        return kernel_in(installed_headers(choice));
    }
    refuse(fmt::format("{} is no directory, no installed release and no known kernel; the nearest is '{}'",
                       in_quotes(choice), nearest));
}

bool suits_kbuild(const fs::path& path)
{
    return std::ranges::all_of(path.native(), [](unsigned char character) {
        return std::isalnum(character) != 0 ||
               std::string_view("_./+~@-").find(static_cast<char>(character)) != std::string_view::npos;
    });
}

fs::path module_directory(const kernel& target)
{
    const fs::path prefix = prefix_directory();
    const bool is_checkout = fs::is_symlink(source_directory() / "kernel");
    if (is_checkout && suits_kbuild(prefix) && access(prefix.c_str(), W_OK) == 0)
        return prefix / "modules" / target.release;
    return cache_directory() / "modules" / fmt::format("{}-{:08x}", target.release, fs::hash_value(prefix) >> 32);
}

} // namespace

bool kernel::has(std::string_view option) const
{
    return ('\n' + read_file(headers / ".config")).find(fmt::format("\nCONFIG_{}=y\n", option)) != std::string::npos;
}

void check_suits_a_guest(const kernel& found, const std::string& whose)
{
    if (!found.has(found.built_for().kconfig_symbol))
        refuse(fmt::format("{} is for neither x86-64 nor arm64", whose));
    std::vector<const char*> needed{"MODULES", "MODULE_UNLOAD", "DEBUG_FS",   "BLK_DEV_INITRD", "DEVTMPFS",
                                    "PROC_FS", "SYSFS",         "BINFMT_ELF", "BINFMT_SCRIPT"};
    if (found.built_for() == arm64)
        needed.insert(needed.end(), {"SERIAL_AMBA_PL011_CONSOLE", "SERIAL_8250_PCI", "PCI_HOST_GENERIC"});
    else
        needed.push_back("SERIAL_8250_CONSOLE");
    for (const char* option : needed) {
        if (!found.has(option))
            refuse(fmt::format("a guest kernel needs CONFIG_{}=y, which {} lacks", option, whose));
    }
}

std::string kernel_choices() { return fmt::format("{}|RELEASE|DIR", fmt::join(known_kernels, "|")); }

std::string default_kernel(const kconfig& added)
{
    if (!added.empty())
        return "6.12";
    return has_debian_archive() ? "distro" : "running";
}

kernel guest_kernel(const std::string& choice, const std::optional<architecture>& wanted, const kconfig& added)
{
    kernel found = chosen_kernel(choice, wanted.value_or(host_architecture), added);
    if (wanted && found.built_for() != *wanted)
        refuse(fmt::format("--arch: {} is built for {}, not {}", printable(found.release), found.built_for().name,
                           wanted->name));
    return found;
}

kernel running_kernel(const fs::path& tree)
{
    utsname system{};
    uname(&system);
    const fs::path headers = tree.empty() ? installed_headers(system.release) : tree;
    if (!fs::exists(headers / "Module.symvers"))
        refuse(
            fmt::format("the running kernel's headers are not in {}: install linux-headers-{} (kernel-devel on Fedora, "
                        "linux-headers on Arch), or name them with --kernel DIR",
                        in_quotes(headers.native()), system.release));
    return {system.release, headers, {}};
}

fs::path build_modules(const kernel& target, std::string_view harness)
{
    require_program("make", "make");
    const fs::path sources = source_directory();
    fs::path out = module_directory(target);
    // Or another command could build a harness after this one has chosen to leave it out, and lose it again.
    fs::create_directories(out);
    const descriptor lock = lock_file(out / ".lock");
    if (!fs::exists(out / fmt::format("ksync_{}.ko", harness.empty() ? "core" : harness)))
        say("building the modules for " + target.release);
    command build{{"sh", sources / "kernel/build-modules.sh", sources, sources / "config", target.headers, out}};
    // A module that exists is kept up to date, since leaving it out would remove it.
    std::vector<const char*> left_out;
    for (const char* other : {"torture", "bench", "litmus"}) {
        if (!harness.empty() && harness != other && !fs::exists(out / fmt::format("ksync_{}.ko", other)))
            left_out.push_back(other);
    }
    if (!left_out.empty())
        build.words.push_back(fmt::format("KSYNC_WITHOUT={}", fmt::join(left_out, " ")));
    if (run(build) != 0)
        refuse(fmt::format("cannot build the modules for {}; the cause is above", target.release));
    return out;
}

} // namespace ksync::tool
