// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "user_file_flags.hpp"
#include <cstring>
#include <fmt/core.h>
#include <tools/model/program/program_build.hpp>
#include <unistd.h>

namespace ksync::tool {

namespace {

constexpr unsigned default_model_seconds = 60;

word_list search_flags(const arguments& given)
{
    word_list words{"--seconds",
                    std::to_string(given.number_of("seconds", 1, 10000000).value_or(default_model_seconds))};
    if (const std::optional<unsigned> jobs = given.number_of("jobs", 1, 1024))
        words.insert(words.end(), {"--jobs", std::to_string(*jobs)});
    if (const std::optional<unsigned> seed = given.number_of("seed", 0, ~0U))
        words.insert(words.end(), {"--seed", std::to_string(*seed)});
    for (const std::string name : {"strict", "relax", "outcomes"}) {
        if (given.value_of(name))
            words.push_back("--" + name);
    }
    return words;
}

/// The program runs in the checker, so neither a crash nor a hang takes the command along.
status supervise(const word_list& checker, bool ktap_is_talk)
{
    const line_sink talk = [](std::string_view line) { write_all(STDERR_FILENO, printable(line) + '\n'); };
    const line_sink result = [](std::string_view line) { print(printable(line) + '\n'); };
    const int ended = run({checker, {}, {ktap_is_talk ? talk : result, talk}});
    for (const status known : {status::pass, status::fail, status::usage, status::skip}) {
        if (ended == static_cast<int>(known))
            return known;
    }
    fail(ended > 128 ? fmt::format("the checker was ended: {}", sigdescr_np(ended - 128))
                     : fmt::format("the checker ended with status {}", ended));
}

status run_model(const arguments& given)
{
    const std::span<const std::string> sources(given.operands.data(), given.operands.size() - given.after_dashes);
    if (sources.empty())
        refuse("model needs a C or C++ file, which defines main()");
    const user_files files = user_files_of(given, sources);
    word_list flags = search_flags(given);
    const scratch_directory scratch;
    const std::optional<std::string> json_path = given.value_of("json");
    const fs::path document = scratch.path() / "result.json";
    if (json_path) {
        check_writable(*json_path);
        flags.insert(flags.end(), {"--json", document});
    }

    const built_program built = build_program(files, scratch.path() / "program.so");
    if (built.error)
        refuse("the program " + *built.error);

    flags.insert(flags.end(), {"--program=" + printable(files.sources[0].stem().native()), "--"});
    flags.insert(flags.end(), given.operands.begin() + std::ssize(sources), given.operands.end());
    if (json_path)
        go_on_if_output_is_lost();
    const status ended = supervise(built.checker + flags, json_path == "-");
    if (json_path && fs::exists(document))
        write_file(*json_path, read_file(document));
    return ended;
}

} // namespace

subcommand model_command()
{
    return {
        "model",
        "Check every execution of a small threaded C or C++ program",
        {"FILE", "Its source files. What follows -- are the arguments of its main()"},
        with_user_file_flags(
            {{"strict", "", "Fail if there is no verdict, as when the checker cannot see all that the program does"},
             {"relax", "", "List the orderings that it does not need"},
             {"seconds", "S", fmt::format("The most for the search (default: {})", default_model_seconds)},
             {"jobs", "N", "Cores to search on (default: all)"},
             {"seed", "N", "Of the sampling, where the search cannot end"},
             {"outcomes", "", "List each distinct standard output, with its count"},
             {"json", "FILE", "Write the verdict there too; - is standard output"}}),
        run_model};
}

} // namespace ksync::tool
