// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "arguments.hpp"
#include <fmt/core.h>
#include <tools/report/csv.hpp>
#include <tools/report/page.hpp>

namespace ksync::tool {

namespace {

status run_report(const arguments& given)
{
    const std::optional<std::string> page = given.value_of("output");
    const std::optional<std::string> csv = given.value_of("csv");
    if (given.operands.empty())
        refuse("report needs a result file, as ksync bench --json saves it");
    if (!page && !csv)
        refuse("report needs -o FILE.html or --csv FILE");
    if (page == csv)
        refuse("-o and --csv name the same file");

    std::vector<result_file> files;
    for (const std::string& input : given.operands) {
        for (const std::optional<std::string>& output : {page, csv}) {
            if (std::error_code ignored; output && fs::equivalent(input, *output, ignored))
                refuse(fmt::format("{} is an input, and would be overwritten", in_quotes(input)));
        }
        files.push_back(read_results(input));
    }
    for (const std::optional<std::string>& output : {page, csv}) {
        if (output)
            check_writable(*output);
    }
    if (page)
        write_file(*page, html_page(files));
    if (csv)
        write_file(*csv, csv_text(files));
    return status::pass;
}

} // namespace

subcommand report_command()
{
    return {"report",
            "Turn result files into one HTML page",
            {"FILE", "Result files; each later one is compared with the first"},
            {{"output", "FILE", "The page to write", 'o'}, {"csv", "FILE", "Write the results for a spreadsheet"}},
            run_report};
}

} // namespace ksync::tool
