// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/support/process.hpp>

namespace ksync::tool {

/// One run of a harness module.
struct module_run {
    /// "torture", "bench" or "litmus".
    std::string harness;
    /// Each is NAME=VALUE, and has been checked.
    std::vector<std::string> parameters;
    fs::path modules;
    line_sink output;
    line_sink progress;
    std::chrono::seconds longest_silence{600};
    /// The run holds up a CPU for this long on purpose.
    std::chrono::seconds stall{0};
    /// Parts of the library's warnings that the run provokes on purpose.
    std::vector<std::string> provoked = {};
    /// As a guest has them.
    line_sink stacks = say;
    std::function<void()> before_gdb = [] {};

    /// In the order of loading, with the harness last. Leaves out those that Kconfig disabled.
    [[nodiscard]] std::vector<std::string> module_names() const;
};

struct guest;

/// Fills in the guest's job and files, and runs it.
void run_in_guest(const module_run& what, guest& machine);

/// Unless this process may load modules, refuses and says how to fix that.
void check_host_allows_modules();

/// Loads the modules into the running kernel, and unloads those that it loaded.
void run_on_host(const module_run& what);

} // namespace ksync::tool
