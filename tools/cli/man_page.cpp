// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "man_page.hpp"

#include <fmt/core.h>

namespace ksync::tool {
namespace {

std::string in_roff(std::string_view text)
{
    std::string escaped;
    for (const char character : text)
        escaped += character == '-' ? "\\-" : character == '\\' ? "\\e" : std::string(1, character);
    return escaped;
}

constexpr const char* opening = R"(.TH KSYNC 1 "" "ksync )" KSYNC_VERSION R"(" "User Commands"
.SH NAME
ksync \- torture, benchmark and simulate synchronization primitives
.SH SYNOPSIS
.B ksync
.I COMMAND
.RI [ OPTION ...]
.RI [ OPERAND ...]
.SH DESCRIPTION
ksync's locks, barriers, RCU variants and concurrent structures are each written once.
This command runs them in userspace, in a guest kernel, in the running kernel, under a model checker
and on a simulated machine. Results go to standard output, and progress to standard error.
.SH COMMANDS
)";

constexpr const char* closing = R"(.SH "EXIT STATUS"
0 for a pass, 1 if a check failed, 2 for wrong usage or input and for output that is lost, 4 if everything was skipped,
and 130 after an interruption.
.B ksync run
gives the program's own.
.SH ENVIRONMENT
.TP
.B XDG_CACHE_HOME
Guest kernels, modules and console logs go to its folder
.IR ksync .
The default is
.IR ~/.cache .
.TP
.B PARALLEL_SSH
The ssh command, with its options, by which
.B ksync campaign
reaches its hosts.
.TP
.B KSYNC_NO_MEMBARRIER
If 1, the library uses fences, and never calls
.BR membarrier (2).
.SH "SEE ALSO"
The manual, in
.I share/doc/ksync
under the installation's prefix.
)";

} // namespace

std::string man_page(const std::vector<subcommand>& subcommands)
{
    std::string page = opening;
    for (const subcommand& command : subcommands) {
        page += fmt::format(".SS ksync {}\n{}.\n", command.name, in_roff(command.summary));
        if (const auto& [operand, help] = command.operands; !operand.empty())
            page += fmt::format(".TP\n\\fI{}\\fR\n\\&{}\n", in_roff(operand), in_roff(help));
        for (const flag& each : command.flags)
            page += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n\\&{}\n", in_roff(each.spellings()),
                                in_roff(each.placeholder), in_roff(each.help));
    }
    return page + closing;
}

} // namespace ksync::tool
