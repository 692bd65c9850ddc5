// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "arguments.hpp"
#include "man_page.hpp"
#include <CLI/CLI.hpp>
#include <fmt/core.h>
#include <sstream>
#include <tools/support/choices.hpp>
#include <tools/support/files.hpp>

namespace ksync::tool {

namespace {

void expect_among(const char* what, const std::string& said, const std::vector<std::string>& known)
{
    std::vector<const char*> names;
    std::ranges::transform(known, std::back_inserter(names), &std::string::c_str);
    index_among(what, said, names);
}

void describe(CLI::App& parser, const subcommand& command, arguments& given)
{
    parser.allow_extras();
    if (!command.operands.first.empty())
        parser.add_option(command.operands.first, given.operands, command.operands.second)->type_name("");
    for (const flag& each : command.flags) {
        if (each.placeholder.empty()) {
            parser.add_flag_callback(
                each.spellings(), [&given, name = each.name] { given.flags[name] = ""; }, each.help);
            continue;
        }
        if (each.repeats) {
            parser.add_option(each.spellings(), given.lists[each.name], each.help)
                ->type_name(each.placeholder)
                ->allow_extra_args(false);
            continue;
        }
        parser
            .add_option_function<std::string>(
                each.spellings(), [&given, name = each.name](const std::string& value) { given.flags[name] = value; },
                each.help)
            ->type_name(each.placeholder)
            ->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
    }
}

[[noreturn]] void refuse_operand(const subcommand& command, const std::string& operand)
{
    refuse(fmt::format("{} takes no operand such as {}", command.name, in_quotes(operand)));
}

void refuse_extras(const CLI::App& parser, const subcommand& command)
{
    for (const std::string& extra : parser.remaining()) {
        if (!extra.starts_with('-'))
            refuse_operand(command, extra);
        std::vector<std::string> known{"--help"};
        for (const flag& each : command.flags)
            known.push_back(each.long_form());
        expect_among("option", extra.substr(0, extra.find('=')), known);
        refuse(fmt::format("{} cannot stand here", in_quotes(extra)));
    }
}

/// Reverses the arguments, as CLI11 expects, and respells module parameters as flags.
std::vector<std::string> for_parser(std::span<const std::string> words)
{
    std::vector<std::string> changed;

    for (std::string word : words) {
        if (word.starts_with("--"))
            std::replace(word.begin(), std::ranges::find(word, '='), '_', '-');
        changed.insert(changed.begin(), word);
    }
    return changed;
}

} // namespace

std::string flag::long_form() const
{
    std::string dashed = "--" + name;
    std::ranges::replace(dashed, '_', '-');
    return dashed;
}

std::string flag::spellings() const { return (letter != '\0' ? fmt::format("-{},", letter) : "") + long_form(); }

std::optional<unsigned> arguments::number_of(const std::string& name, unsigned least, unsigned most) const
{
    const std::optional<std::string> said = value_of(name);
    detail::option::number parsed;
    if (said && !parsed.parse(said->c_str(), {"", least, most, "", ""}))
        refuse(fmt::format("--{}: {} is not a whole number from {} to {}", name, in_quotes(*said), least, most));
    return said ? std::optional(static_cast<unsigned>(parsed.value)) : std::nullopt;
}

status dispatch(const std::vector<subcommand>& subcommands, const std::vector<std::string>& words)
{
    CLI::App parser(
        "Tortures, benchmarks and simulates synchronization primitives, in userspace and in the Linux kernel.",
        "ksync");
    parser.set_version_flag("--version", "ksync " KSYNC_VERSION);
    parser.require_subcommand(0, 1);
    parser.footer(
        "Exit status: 0 pass, 1 a check failed, 2 wrong usage or input, or lost output, 4 everything skipped.");
    arguments given;
    std::vector<std::string> names{"--help", "-h", "--version"};
    for (const subcommand& command : subcommands) {
        describe(*parser.add_subcommand(command.name, command.summary), command, given);
        names.push_back(command.name);
    }
    if (words.empty())
        refuse("name a command; ksync --help lists them");
    if (words[0] == "--man-page") {
        print(man_page(subcommands));
        return status::pass;
    }
    expect_among(words[0].starts_with('-') ? "option" : "command", words[0], names);
    // CLI11 would take an operand such as "[a,b]" apart.
    const auto flags_end = std::ranges::find(words, "--");

    try {
        parser.parse(for_parser({words.begin(), flags_end}));
    } catch (const CLI::Success& request) {
        std::ostringstream answer;
        parser.exit(request, answer);
        print(answer.str());
        return status::pass;
    } catch (const CLI::ParseError& problem) {
        refuse(printable(problem.what()));
    }
    const subcommand& chosen = *std::ranges::find(subcommands, words[0], &subcommand::name);
    refuse_extras(*parser.get_subcommand(chosen.name), chosen);
    const std::span<const std::string> last(flags_end + (flags_end != words.end() ? 1 : 0), words.end());
    given.operands.insert(given.operands.end(), last.begin(), last.end());
    given.after_dashes = last.size();
    if (chosen.operands.first.empty() && !given.operands.empty())
        refuse_operand(chosen, given.operands[0]);
    return chosen.run(given);
}

} // namespace ksync::tool
