// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "measuring.hpp"

#include <fmt/core.h>
#include <tools/report/csv.hpp>
#include <tools/report/table.hpp>
#include <tools/support/complaints.hpp>
#include <tools/support/interruption.hpp>
#include <unistd.h>

namespace ksync::tool {

progress_line::~progress_line()
{
    if (is_shown_)
        write_all(STDERR_FILENO, "\r\033[K");
}

void progress_line::show(std::string_view line)
{
    const bool replaces = line.starts_with("case ") && isatty(STDERR_FILENO) != 0;
    write_all(STDERR_FILENO, fmt::format("{}ksync: {}{}", is_shown_ ? "\r\033[K" : "", line, replaces ? "" : "\n"));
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

    const status ended = show_and_save(given, measure(given));
    throw_if_interrupted();
    return ended;
}

status show_and_save(const arguments& given, const std::string& document)
{
    std::optional<no_forced_exit> until_saved(std::in_place);
    const result_file found = parse_results(document, "the benchmark's output");
    if (found.results.empty()) {
        if (!found.complete || was_interrupted())
            return status::fail;
        refuse("none of the chosen workloads is for the chosen primitives");
    }
    // A measurement may have taken hours, so no output's failure keeps another from being written.
    status ended = found.complete ? status::pass : status::fail;
    const auto save = [&](bool streams) {
        for (const std::string_view flag : {"json", "csv"}) {
            const std::optional<std::string> path = given.value_of(std::string(flag));
            if (!path || is_stream(*path) != streams)
                continue;
            ended = std::max(ended, run_or_complain([&] {
                                 write_file(*path, flag == "json" ? document : csv_text({&found, 1}));
                                 return status::pass;
                             }));
        }
    };
    save(false);
    // The rest may wait for a reader.
    until_saved.reset();
    if (given.value_of("json") != "-" && given.value_of("csv") != "-")
        print(terminal_text(found));
    save(true);
    return ended;
}

} // namespace ksync::tool
