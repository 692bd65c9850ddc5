// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "kernel.hpp"
#include <map>
#include <tools/support/process.hpp>

namespace ksync::tool {

enum class accelerator : std::uint8_t { automatic, kvm, tcg };

struct guest {
    kernel booted;
    unsigned cpus = 4;
    /// If empty, full where the kernel has it, and else the kernel's own.
    std::string preemption;
    /// Once the guest runs, the one that it really has.
    accelerator accel = accelerator::automatic;
    /// Emulated, with a clock that advances by a nanosecond for each instruction of any CPU.
    bool counts_instructions = false;
    /// Emulated on one thread, by a clock that counts instructions, so that each boot does exactly the same.
    bool is_deterministic = false;
    /// At a failure, it stands still until gdb has been there.
    bool stops_for_gdb = false;
    /// For the kernel's command line. The user's come last, and so prevail.
    std::string boot_options;
    std::string users_boot_options;
    /// A shell script for busybox.
    std::string job;
    /// By their paths in the guest: files and directories of this machine.
    std::map<fs::path, fs::path> files;
    /// Takes the job's standard output.
    line_sink output;
    /// Takes what ksync's modules tell the kernel log.
    line_sink progress;
    /// Takes the stacks that go with a kernel's warning, a panic or a hang.
    line_sink stacks = say;
    /// Called when the guest has stopped, before the user is told how to attach.
    std::function<void()> before_gdb = [] {};
    /// For a job that provokes the kernel on purpose.
    bool tolerates_warnings = false;
    /// Parts of the library's warnings that the job provokes on purpose.
    std::vector<std::string> provoked;
    /// A guest that gives no sign of life for this long counts as hung.
    std::chrono::seconds longest_stillness{90};
    /// So does a job that prints nothing for this long.
    std::chrono::seconds longest_silence{600};

    /// A deterministic guest must not be able to tell whether gdb is to come.
    [[nodiscard]] bool is_ready_for_gdb() const { return stops_for_gdb || is_deterministic; }
};

/// Boots the guest, and returns the job's exit status.
///
/// A panic, a kernel warning, a hang or an early end throws, naming the console log that it keeps.
/// Before the job has begun that is a refusal, and after it a failure.
int run_guest(guest& what);

} // namespace ksync::tool
