// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "arguments.hpp"
#include <CLI/CLI.hpp>
#include <fmt/core.h>
#include <tools/support/choices.hpp>
#include <tools/support/files.hpp>

namespace ksync::tool {

namespace {

std::string dashed(std::string name)
{
    std::ranges::replace(name, '_', '-');
    return "--" + name;
}

void expect_among(const char* complaint, const std::string& said, const std::vector<std::string>& known)
{
    std::vector<const char*> names;
    std::ranges::transform(known, std::back_inserter(names), &std::string::c_str);
    index_among(complaint, said, names);
}

void describe(CLI::App& parser, const subcommand& command, arguments& given)
{
    parser.allow_extras();
    if (!command.operands.first.empty())
        parser.add_option(command.operands.first, given.operands, command.operands.second)->type_name("");
    for (const flag& each : command.flags) {
        const std::string names = (each.letter != '\0' ? fmt::format("-{},", each.letter) : "") + dashed(each.name);
        parser
            .add_option_function<std::string>(
                names, [&given, name = each.name](const std::string& value) { given.flags[name] = value; }, each.help)
            ->type_name(each.placeholder)
            ->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
    }
}

void refuse_extras(const CLI::App& parser, const subcommand& command)
{
    for (const std::string& extra : parser.remaining()) {
        if (extra == "--")
            continue;
        if (!extra.starts_with('-'))
            refuse(fmt::format("{} takes no operand such as {}", command.name, in_quotes(extra)));
        std::vector<std::string> known{"--help"};
        for (const flag& each : command.flags)
            known.push_back(dashed(each.name));
        expect_among("unknown option", extra.substr(0, extra.find('=')), known);
        refuse(fmt::format("{} cannot stand here", in_quotes(extra)));
    }
}

/// In CLI11's order, last first, and with a module parameter's spelling turned into a flag's.
std::vector<std::string> for_parser(const std::vector<std::string>& words)
{
    std::vector<std::string> changed;
    bool past_flags = false;
    for (std::string word : words) {
        past_flags = past_flags || word == "--";
        if (!past_flags && word.starts_with("--"))
            std::replace(word.begin(), std::ranges::find(word, '='), '_', '-');
        changed.insert(changed.begin(), word);
    }
    return changed;
}

} // namespace

status dispatch(const std::vector<subcommand>& subcommands, const std::vector<std::string>& words)
{
    CLI::App parser(
        "Tortures, benchmarks and simulates synchronization primitives, in userspace and in the Linux kernel.",
        "ksync");
    parser.set_version_flag("--version", "ksync " KSYNC_VERSION);
    parser.require_subcommand(0, 1);
    parser.footer("Exit status: 0 pass, 1 a check failed, 2 wrong usage or input, 4 everything skipped.");
    arguments given;
    std::vector<std::string> names{"--help", "-h", "--version"};
    for (const subcommand& command : subcommands) {
        describe(*parser.add_subcommand(command.name, command.summary), command, given);
        names.push_back(command.name);
    }
    if (words.empty())
        refuse("name a command; ksync --help lists them");
    expect_among(words[0].starts_with('-') ? "unknown option" : "unknown command", words[0], names);

    try {
        parser.parse(for_parser(words));
    } catch (const CLI::Success& request) {
        parser.exit(request);
        return status::pass;
    } catch (const CLI::ParseError& problem) {
        refuse(printable(problem.what()));
    }
    const subcommand& chosen = *std::ranges::find(subcommands, words[0], &subcommand::name);
    refuse_extras(*parser.get_subcommand(chosen.name), chosen);
    return chosen.run(given);
}

} // namespace ksync::tool
