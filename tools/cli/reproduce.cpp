// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "arguments.hpp"

#include <tools/report/page.hpp>
#include <tools/sim/reproduction.hpp>
#include <tools/support/verdicts.hpp>

namespace ksync::tool {

namespace {

status run_reproduce(const arguments& given)
{
    const std::optional<std::string> page = given.value_of("output");
    if (page) {
        check_writable(*page);
        go_on_if_output_is_lost();
    }
    std::vector<result_file> experiments;
    const detail::verdict overall = detail::sim::reproduce(experiments);
    if (page)
        write_file(*page, html_page(experiments, comparing::nothing));
    return status_of(overall);
}

} // namespace

subcommand reproduce_command()
{
    return {"reproduce",
            "Repeat Mellor-Crummey and Scott's experiments of 1990 in the simulator",
            {},
            {{"output", "FILE", "Also write a page with their plots", 'o'}},
            run_reproduce};
}

} // namespace ksync::tool
