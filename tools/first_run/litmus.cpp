// SPDX-License-Identifier: GPL-2.0-only OR MIT
// ksync with only its litmus tests, which builds in a fraction of the time.
#include <tools/cli/arguments.hpp>

int main(int count, char** words)
{
    return ksync::tool::run_command_line(count, words, {ksync::tool::litmus_command()});
}
