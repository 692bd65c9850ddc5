// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "measuring.hpp"

#include <fmt/core.h>
#include <tools/report/csv.hpp>
#include <tools/report/table.hpp>
#include <tools/support/interruption.hpp>
#include <unistd.h>

namespace ksync::tool {

progress_line::~progress_line()
{
    if (is_shown_)
        fmt::print(stderr, "\r\033[K");
}

void progress_line::show(std::string_view line)
{
    const bool replaces = line.starts_with("case ") && isatty(STDERR_FILENO) != 0;
    fmt::print(stderr, "{}ksync: {}{}", is_shown_ ? "\r\033[K" : "", line, replaces ? "" : "\n");
    is_shown_ = replaces;
}

void progress_line::flash(std::string_view line)
{
    if (isatty(STDERR_FILENO) != 0)
        show(line);
}

std::vector<flag> with_result_flags(std::vector<flag> flags)
{
    flags.push_back({"json", "FILE", "Save the results, for ksync report; - is standard output"});
    flags.push_back({"csv", "FILE", "Save the results for a spreadsheet"});
    return flags;
}

status deliver_results(const arguments& given, std::string (*measure)(const arguments&))
{
    const std::optional<std::string> json_path = given.value_of("json");
    const std::optional<std::string> csv_path = given.value_of("csv");
    for (const std::optional<std::string>& path : {json_path, csv_path}) {
        if (path)
            check_writable(*path);
    }
    if (json_path && csv_path &&
        fs::weakly_canonical(fs::absolute(*json_path)) == fs::weakly_canonical(fs::absolute(*csv_path)))
        refuse("--json and --csv name the same file");

    const std::string document = measure(given);
    const result_file found = parse_results(document, "the benchmark's output");
    if (found.results.empty()) {
        throw_if_interrupted();
        if (!found.complete)
            return status::fail;
        refuse("none of the chosen workloads is for the chosen primitives");
    }
    if (json_path != "-" && csv_path != "-")
        print(terminal_text(found));
    if (json_path)
        write_file(*json_path, document);
    if (csv_path)
        write_file(*csv_path, csv_text({&found, 1}));
    throw_if_interrupted();
    return found.complete ? status::pass : status::fail;
}

} // namespace ksync::tool
