// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "arguments.hpp"
#include <tools/harness/user/host.hpp>
#include <tools/support/complaints.hpp>
#include <tools/support/interruption.hpp>

namespace ksync::tool {

int run_command_line(int count, char** words, const std::vector<subcommand>& subcommands)
{
    catch_interruptions(detail::host::request_stop);
    ksync_host_cpu_count(); // settles the CPU set before any thread is pinned
    detail::host::send_results_to(print);
    return run_as_main([&] { return dispatch(subcommands, {words + 1, words + count}); });
}

} // namespace ksync::tool
