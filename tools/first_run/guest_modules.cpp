// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Downloads the default guest kernel, and builds its modules. It is small, so that this can begin
// while the command is still compiled.
#include <tools/support/errors.hpp>
#include <tools/support/interruption.hpp>
#include <tools/vm/kernel.hpp>

int main()
{
    using namespace ksync::tool;
    catch_interruptions();
    try {
        build_modules(guest_kernel(default_kernel()), "torture");
        return 0;
    } catch (const std::exception& problem) {
        say(printable(problem.what()));
        return static_cast<int>(status::usage);
    }
}
