// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "kconfig.hpp"
#include <algorithm>
#include <fmt/format.h>
#include <sstream>
#include <tools/support/errors.hpp>

namespace ksync::tool {

namespace {

constexpr std::string_view option_prefix = "CONFIG_";
constexpr std::string_view blanks = " \t\n";

bool is_identifier(std::string_view text)
{
    return !text.empty() &&
           std::ranges::all_of(text, [](unsigned char each) { return std::isalnum(each) != 0 || each == '_'; });
}

/// Whether its first quote is closed by its last character.
bool is_one_string(std::string_view text)
{
    std::size_t index = 1;
    while (index < text.size() && text[index] != '"')
        index += text[index] == '\\' ? 2U : 1U;
    return index + 1 == text.size();
}

bool is_option_value(std::string_view text)
{
    if (text.starts_with('"'))
        return is_one_string(text) && printable(text) == text;
    return is_identifier(text.substr(text.starts_with('-') ? 1 : 0));
}

/// Blanks between double quotes belong to the word.
std::size_t length_of_word(std::string_view text)
{
    bool is_quoted = false;
    for (std::size_t index = 0; index < text.size(); ++index) {
        if (text[index] == '\\')
            ++index;
        else if (text[index] == '"')
            is_quoted = !is_quoted;
        else if (!is_quoted && blanks.find(text[index]) != std::string_view::npos)
            return index;
    }
    return text.size();
}

} // namespace

kconfig kconfig_of_flag(std::string_view said)
{
    kconfig options;
    for (std::size_t start = 0; (start = said.find_first_not_of(blanks)) != std::string_view::npos;) {
        const std::string_view word = said.substr(start, length_of_word(said.substr(start)));
        said.remove_prefix(start + word.size());
        const std::size_t equals = word.find('=');
        const std::string_view name = word.substr(0, equals);
        if (equals == std::string_view::npos || !name.starts_with(option_prefix) ||
            !is_identifier(name.substr(option_prefix.size())) || !is_option_value(word.substr(equals + 1)))
            refuse(fmt::format(R"(--kconfig: {} is not like CONFIG_A=y, CONFIG_B=64 or CONFIG_C="text")",
                               in_quotes(word)));
        options[std::string(name)] = word.substr(equals + 1);
    }
    if (options.empty())
        refuse("--kconfig needs an option, such as CONFIG_PROVE_LOCKING=y");
    return options;
}

kconfig kconfig_of_file(const std::string& content)
{
    kconfig options;
    std::istringstream lines(content);
    for (std::string line; std::getline(lines, line);) {
        if (const std::size_t equals = line.find('='); line.starts_with(option_prefix) && equals != std::string::npos)
            options[line.substr(0, equals)] = line.substr(equals + 1);
    }
    return options;
}

std::string as_fragment(const kconfig& options)
{
    std::string lines;
    for (const auto& [name, value] : options)
        lines += fmt::format("{}={}\n", name, value);
    return lines;
}

std::vector<std::string> options_not_taken(const kconfig& wanted, const kconfig& made, const std::string& symbols)
{
    std::vector<std::string> complaints;
    const std::string known = '\n' + symbols;
    for (const auto& [name, value] : wanted) {
        const std::string found = made.contains(name) ? made.at(name) : "n";
        if (known.find('\n' + name + '\n') == std::string::npos)
            complaints.push_back(fmt::format("{}={} (the kernel has no such option)", name, value));
        else if (found != value)
            complaints.push_back(fmt::format("{}={} (Kconfig made it {})", name, value, found));
    }
    return complaints;
}

} // namespace ksync::tool
