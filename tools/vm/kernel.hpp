// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "architecture.hpp"
#include "kconfig.hpp"
#include <optional>
#include <tools/support/files.hpp>

namespace ksync::tool {

struct kernel {
    std::string release;
    /// What Kbuild takes as its tree.
    fs::path headers;
    /// Empty if the kernel is only to be built against.
    fs::path image;

    /// Whether CONFIG_`option` is y.
    [[nodiscard]] bool has(std::string_view option) const;
    [[nodiscard]] architecture built_for() const { return has(arm64.kconfig_symbol) ? arm64 : x86_64; }
};

/// "distro" on Debian, and "running" elsewhere. With `added` options, "6.12".
std::string default_kernel(const kconfig& added = {});

/// Takes one of kernel_choices(), and downloads or builds into the cache what that lacks.
/// Without `wanted`, a download is for this machine's architecture. With `added` options, the kernel is built.
kernel guest_kernel(const std::string& choice, const std::optional<architecture>& wanted = {},
                    const kconfig& added = {});

/// Refuses a kernel that lacks an option which every guest needs, and calls it `whose`.
void check_suits_a_guest(const kernel& found, const std::string& whose);

/// The running kernel, with its headers in `tree` if that is not empty.
kernel running_kernel(const fs::path& tree);

/// Builds ksync's modules, and returns their directory. With a `harness`, it may leave out the other harnesses.
fs::path build_modules(const kernel& target, std::string_view harness = {});

/// As a flag's placeholder.
std::string kernel_choices();

} // namespace ksync::tool
