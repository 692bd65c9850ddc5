// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "torture_summary.hpp"

#include <fmt/format.h>
#include <tools/support/errors.hpp>
#include <tools/support/files.hpp>
#include <tools/support/shell_words.hpp>
#include <unistd.h>

namespace ksync::tool {
namespace {

bool is_terminal() { return isatty(STDOUT_FILENO) != 0; }

/// Over the progress line, which leaves the cursor at its start.
void show(std::string_view text) { print((is_terminal() ? "\033[K" : "") + std::string(text)); }

bool remove_prefix(std::string_view& line, std::string_view prefix)
{
    const bool has_it = line.starts_with(prefix);
    line.remove_prefix(has_it ? prefix.size() : 0);
    return has_it;
}

} // namespace

torture_summary::~torture_summary() { show_partial_results(); }

void torture_summary::show_partial_results()
{
    if (!details_.empty())
        show(running_ + " did not end:\n" + std::exchange(details_, {}));
}

void torture_summary::take(std::string_view line)
{
    if (remove_prefix(line, "1..")) {
        planned_ = printable(line);
    } else if (line.starts_with("ok ") || line.starts_with("not ok ")) {
        take_verdict(line);
    } else if (line.starts_with("# Totals: ")) {
        show_totals();
    } else if (remove_prefix(line, "# ")) {
        show_partial_results();
        show(printable(line) + '\n');
    } else if (remove_prefix(line, "    # Subtest: ")) {
        running_ = printable(line);
        show_progress();
    } else if (!line.ends_with("KTAP version 1") && !line.starts_with("    1..")) {
        details_ += printable(line) + '\n';
    }
}

void torture_summary::take_verdict(std::string_view line)
{
    const bool has_failed = remove_prefix(line, "not ok ");
    remove_prefix(line, "ok ");
    line.remove_prefix(line.find(' ') + 1);
    const std::size_t remark = std::min(line.find(" # "), line.size());
    const std::string name = printable(line.substr(0, remark));
    std::string_view why = line.substr(remark);
    const bool is_skipped = remove_prefix(why, " # SKIP ");
    remove_prefix(why, " # ");
    if (has_failed)
        failed_.push_back(name);
    else
        ++(is_skipped ? skipped_ : passed_);
    const char* const verdict = has_failed ? "FAIL" : is_skipped ? "skip" : "ok";
    show(fmt::format("{:<5} {}{}{}\n{}", verdict, name, why.empty() ? "" : ": ", printable(why),
                     has_failed ? details_ : ""));
    details_.clear();
}

void torture_summary::show_progress() const
{
    if (is_terminal())
        show(fmt::format("      {} ({} of {})\r", running_, passed_ + skipped_ + failed_.size() + 1, planned_));
}

void torture_summary::show_totals() const
{
    show(fmt::format("{} passed, {} failed, {} skipped\n", passed_, failed_.size(), skipped_));
    if (!failed_.empty())
        show(fmt::format("failed: {}\n", fmt::join(failed_, " ")));
}

rerun_hint::rerun_hint(std::string program, std::vector<std::string> names, std::vector<std::string> flags,
                       bool needs_all, line_sink next)
    : program_(std::move(program)), names_(std::move(names)), flags_(std::move(flags)), needs_all_(needs_all),
      next_(std::move(next))
{}

void rerun_hint::take(std::string_view line)
{
    constexpr std::string_view before_seed = ": seed ";
    std::string_view rest = line;
    if (const std::size_t found = line.find(before_seed);
        line.starts_with("# ksync torture") && found != std::string_view::npos) {
        rest.remove_prefix(found + before_seed.size());
        seed_ = rest.substr(0, rest.find(','));
    } else if (remove_prefix(rest, "    # Subtest: ")) {
        running_ = rest;
    } else if (line.starts_with("ok ")) {
        running_.clear();
    } else if (line.starts_with("not ok ")) {
        failed_.push_back(std::exchange(running_, {}));
    } else if (line.starts_with("# Totals: ") && !failed_.empty()) {
        give_anyway();
    }
    next_(line);
}

void rerun_hint::give_anyway()
{
    if (std::exchange(is_given_, true))
        return;
    if (!running_.empty())
        failed_.push_back(running_);
    std::vector<std::string> words = names_.empty() && !needs_all_ ? failed_ : names_;
    words.insert(words.end(), flags_.begin(), flags_.end());
    if (!seed_.empty() && std::ranges::find(flags_, "--seed") == flags_.end())
        words.insert(words.end(), {"--seed", seed_});
    std::string command = program_ + " torture";
    for (std::string& word : words) {
        // A comment has one line, and --kconfig takes any blank for a space.
        std::ranges::replace_if(
            word, [](char each) { return each == '\n' || each == '\t'; }, ' ');
        command += ' ' + shell_word(word);
    }
    next_("# To run it again: " + printable(command));
}

} // namespace ksync::tool
