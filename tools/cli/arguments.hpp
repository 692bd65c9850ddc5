// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <map>
#include <optional>
#include <string>
#include <tools/harness/options.hpp>
#include <tools/support/errors.hpp>
#include <vector>

namespace ksync::tool {

struct flag {
    /// With underscores. The command line takes dashes too.
    std::string name;
    /// Empty for a flag that takes no value.
    std::string placeholder;
    std::string help;
    char letter = '\0';
    /// Each use adds a value. Otherwise the last one counts.
    bool repeats = false;

    [[nodiscard]] std::string long_form() const;
    /// As in "-o,--output".
    [[nodiscard]] std::string spellings() const;
};

/// What the user gave a command.
struct arguments {
    std::vector<std::string> operands;
    std::map<std::string, std::string> flags;
    /// Of the flags that repeat.
    std::map<std::string, std::vector<std::string>> lists = {};
    /// How many of the operands followed "--".
    std::size_t after_dashes = 0;

    [[nodiscard]] std::optional<std::string> value_of(const std::string& name) const
    {
        const auto found = flags.find(name);
        return found == flags.end() ? std::nullopt : std::optional(found->second);
    }

    /// Refuses anything but a whole number in that range.
    [[nodiscard]] std::optional<unsigned> number_of(const std::string& name, unsigned least, unsigned most) const;
};

struct subcommand {
    std::string name;
    std::string summary;
    /// What its operands are, and their help. Empty if it takes none.
    std::pair<std::string, std::string> operands;
    std::vector<flag> flags;
    status (*run)(const arguments&);
};

/// Parses the command line and runs the subcommand that it names.
status dispatch(const std::vector<subcommand>& subcommands, const std::vector<std::string>& words);

/// A program's main(): dispatches, and turns an error into a one-line message and an exit status.
int run_command_line(int count, char** words, const std::vector<subcommand>& subcommands);

subcommand list_command();
subcommand torture_command();
subcommand campaign_command();
subcommand bench_command();
subcommand litmus_command();
subcommand sim_command();
subcommand reproduce_command();
subcommand try_command();
subcommand model_command();
subcommand run_command();
subcommand report_command();
subcommand kernel_command();

} // namespace ksync::tool
