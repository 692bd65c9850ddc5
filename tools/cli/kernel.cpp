// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "target.hpp"
#include <fmt/core.h>
#include <tools/vm/kernel.hpp>

namespace ksync::tool {

namespace {

status run_kernel(const arguments& given)
{
    if (given.operands.size() > 1)
        refuse("kernel takes one name");
    const kconfig options = chosen_options(given);
    const std::string choice = given.operands.empty() ? default_kernel(options) : given.operands[0];
    print(guest_kernel(choice, chosen_architecture(given), options).headers.native() + '\n');
    return status::pass;
}

} // namespace

subcommand kernel_command()
{
    return {"kernel",
            "Get a guest kernel into the cache, and print its KDIR",
            {"NAME", fmt::format("{} (default: {})", kernel_choices(), default_kernel())},
            {architecture_flag(), kconfig_flag()},
            run_kernel};
}

} // namespace ksync::tool
