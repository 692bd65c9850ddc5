// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "arguments.hpp"
#include <tools/vm/guest.hpp>
#include <tools/vm/module_run.hpp>

namespace ksync::tool {

/// Where a harness runs.
class target {
public:
    /// Adds the flags that choose it.
    static std::vector<flag> with_flags(std::vector<flag> flags);

    /// A guest has `default_cpus` unless the user says otherwise.
    target(const arguments& given, unsigned default_cpus);

    [[nodiscard]] detail::platform_kind platform_kind() const
    {
        return in_ == "user" ? detail::platform_kind::user : detail::platform_kind::kernel;
    }
    [[nodiscard]] const std::string& name() const { return in_; }
    [[nodiscard]] unsigned guest_cpus() const { return machine_.cpus; }
    [[nodiscard]] bool is_deterministic() const { return machine_.is_deterministic; }
    /// These two are known once the guest runs.
    [[nodiscard]] architecture guest_architecture() const { return machine_.booted.built_for(); }
    [[nodiscard]] bool is_emulated() const { return machine_.accel == accelerator::tcg; }

    /// Gives the guest a clock that counts instructions, and at least `least_cpus`. Refuses any other target.
    void count_instructions(unsigned least_cpus);

    /// Gets the kernel and the modules, and runs one of those.
    void run(module_run what);

private:
    std::string in_;
    std::optional<std::string> kernel_;
    std::optional<std::string> modules_;
    std::optional<architecture> architecture_;
    kconfig options_;
    guest machine_;
};

/// The flag --arch, and what it says.
flag architecture_flag();
std::optional<architecture> chosen_architecture(const arguments& given);

/// The flag --kconfig, and what it says.
flag kconfig_flag();
kconfig chosen_options(const arguments& given);

/// The subjects of a harness module: the catalog's that a kernel can have, and the kernel's own.
std::vector<detail::description> kernel_subjects();

} // namespace ksync::tool
