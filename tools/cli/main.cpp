// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "arguments.hpp"

int main(int count, char** words)
{
    using namespace ksync::tool;
    return run_command_line(count, words,
                            {list_command(), torture_command(), campaign_command(), bench_command(), litmus_command(),
                             sim_command(), reproduce_command(), try_command(), model_command(), run_command(),
                             report_command(), kernel_command()});
}
