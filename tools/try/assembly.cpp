// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "assembly.hpp"
#include <algorithm>
#include <fmt/core.h>
#include <sstream>
#include <tools/support/errors.hpp>

namespace ksync::tool {

namespace {

bool is_in_name(char character)
{
    return std::isalnum(static_cast<unsigned char>(character)) || character == '_' || character == '.';
}

std::vector<std::string> names_in(std::string_view line)
{
    std::vector<std::string> names;
    for (auto start = line.begin(); (start = std::find_if(start, line.end(), is_in_name)) != line.end();) {
        const auto end = std::find_if_not(start, line.end(), is_in_name);
        names.emplace_back(start, end);
        start = end;
    }
    return names;
}

/// An older spelling of pause is "rep; nop".
bool is_pause(const std::vector<std::string>& words)
{
    return words == std::vector<std::string>{"pause"} || words == std::vector<std::string>{"rep", "nop"};
}

bool is_harmless(std::string_view line)
{
    static const std::set<std::string> harmless{"pause",  "rep",  "nop",       "yield",      "isb",         "rdtsc",
                                                "rdtscp", "prfm", "prefetchw", "prefetcht0", "prefetchnta", ".p2align"};
    std::istringstream statements{std::string(line.substr(0, line.find('#')))};
    for (std::string statement; std::getline(statements, statement, ';');) {
        if (const std::vector<std::string> words = names_in(statement); !words.empty() && !harmless.contains(words[0]))
            return false;
    }
    return true;
}

/// A directive whose words are not uses of symbols, though a path or a text may spell one.
bool is_description(const std::string& directive)
{
    static const std::set<std::string> descriptions{".string", ".ascii", ".file",   ".loc",
                                                    ".type",   ".globl", ".hidden", ".weak"};
    return descriptions.contains(directive);
}

/// GCC marks inline assembly with: # LINE "FILE" 1
std::optional<std::string> place_marked_by(const std::string& line)
{
    const std::size_t number = line.find_first_of("123456789");
    const std::size_t quote = line.find(" \"");
    if (!line.ends_with("\" 1") || (!line.starts_with("# ") && !line.starts_with("// ")) || number > quote)
        return std::nullopt;
    return fmt::format("{}:{}", line.substr(quote + 2, line.size() - quote - 5), line.substr(number, quote - number));
}

} // namespace

std::string assembly_survey::add(const std::string& text)
{
    std::istringstream lines(text);
    std::string changed;
    definition* current = nullptr;
    std::optional<std::string> inline_place;
    for (std::string line; std::getline(lines, line); changed += line + '\n') {
        const std::vector<std::string> words = names_in(line);
        if (const std::optional<std::string> place = place_marked_by(line)) {
            inline_place = place;
        } else if (line.ends_with(" 0 \"\" 2")) {
            inline_place.reset();
        } else if (words.empty() || is_description(words[0])) {
            continue;
        } else if (words[0] == ".size") {
            current = words.size() > 1 && definitions_.contains(words[1]) ? nullptr : current;
        } else if (words[0] == ".set" && words.size() == 3) {
            definitions_[words[1]].mentions.insert(words[2]);
        } else if (!inline_place && line == words[0] + ':' && line[0] != '.') {
            current = &definitions_[words[0]];
        } else if (words[0] == ".section" && line.find(".debug_") != std::string::npos) {
            current = nullptr;
        } else if (current) {
            current->mentions.insert(words.begin(), words.end());
            if (inline_place && !current->hidden && !is_harmless(line))
                current->hidden =
                    fmt::format("{} at {}", in_quotes(line.substr(line.find_first_not_of(" \t"), 40)), *inline_place);
            // Inline assembly may always change the flags.
            if (inline_place && is_pause(words))
                line = "\tincl ksync_pauses_made(%rip)";
        }
    }
    return changed;
}

std::set<std::string> assembly_survey::reached_names() const
{
    std::vector<std::string> entries;
    for (const auto& each : definitions_) {
        if (each.first.starts_with("ksync_tried_"))
            entries.push_back(each.first);
    }
    return reached_names(std::move(entries));
}

std::set<std::string> assembly_survey::reached_names(std::vector<std::string> unvisited) const
{
    std::set<std::string> reached;
    while (!unvisited.empty()) {
        const std::string name = std::move(unvisited.back());
        unvisited.pop_back();
        if (const auto found = definitions_.find(name); reached.insert(name).second && found != definitions_.end())
            unvisited.insert(unvisited.end(), found->second.mentions.begin(), found->second.mentions.end());
    }
    return reached;
}

std::optional<std::string> assembly_survey::hidden_instruction() const
{
    for (const std::string& name : reached_names()) {
        if (const auto found = definitions_.find(name); found != definitions_.end() && found->second.hidden)
            return found->second.hidden;
    }
    return std::nullopt;
}

} // namespace ksync::tool
