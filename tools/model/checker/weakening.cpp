// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "weakening.hpp"
#include "orderings.hpp"
#include <fmt/core.h>
#include <sstream>
#include <tools/support/pattern.hpp>

namespace ksync::detail::model {

namespace {

namespace fs = tool::fs;

std::vector<std::string> lines_in(const fs::path& file)
{
    std::istringstream text(tool::read_file(file));
    std::vector<std::string> lines;
    for (std::string line; std::getline(text, line);)
        lines.push_back(line);
    return lines;
}

/// Each line is "header | part of the line of code | order that it is weakened to | reason".
/// The order may follow a kind of access, as in "modify relaxed", where the line makes several.
class excuse_list {
public:
    explicit excuse_list(const fs::path& file)
    {
        const tool::pattern columns(R"(^([^# ]\S*) +\| (.*\S) +\| (\w+|\w+ \w+) +\| (.+))");
        for (const std::string& line : lines_in(file)) {
            if (const std::vector<std::string> parts = columns.groups_in(line); !parts.empty())
                excuses_.push_back({parts[1], parts[2], parts[3], parts[4]});
        }
    }

    /// Returns the reason, or null.
    const char* use(const std::string& file, const std::string& code, action what, const std::string& weakened_to)
    {
        for (excuse& each : excuses_) {
            const bool is_meant =
                each.weakened_to == weakened_to || each.weakened_to == fmt::format("{} {}", name_of(what), weakened_to);
            if (each.file == file && is_meant && code.find(each.code) != std::string::npos) {
                each.is_used = true;
                return each.reason.c_str();
            }
        }
        return nullptr;
    }

    [[nodiscard]] std::vector<std::string> unused(const std::string& only) const
    {
        std::vector<std::string> stale;
        for (const excuse& each : excuses_) {
            if (!each.is_used && each.file.find(only) != std::string::npos)
                stale.push_back(each.file + ": " + each.code);
        }
        return stale;
    }

private:
    struct excuse {
        std::string file;
        std::string code;
        std::string weakened_to;
        std::string reason;
        bool is_used = false;
    };

    std::vector<excuse> excuses_;
};

/// The source lines that name a memory ordering, but that no scenario ran.
std::vector<std::string> unreached(const fs::path& include, const ordering_users& reached, const std::string& only)
{
    const tool::pattern orders(
        R"([(,] ?(acquire|release|acq_rel|seq_cst)[,)]|(light|heavy)_fence\(\)|fence_after_rmw\(\)|_(FENCE|RMW)\(\))");
    std::vector<std::string> missed;
    for (const fs::directory_entry& file : fs::recursive_directory_iterator(include)) {
        const std::string path = file.path().lexically_relative(include);
        // The platform, its contract, and the one algorithm that only a kernel can run.
        const bool is_unmodelled = path.find("/native/") != std::string::npos || path.ends_with("vocabulary.hpp") ||
                                   path.ends_with("platform_contract.hpp") || path.ends_with("bilingual.h") ||
                                   path.ends_with("rcu_sched.hpp");
        const bool is_cpp = path.ends_with(".hpp") || path.find("/fast_path/") != std::string::npos;
        if (!is_cpp || is_unmodelled || path.find(only) == std::string::npos)
            continue;
        u32 number = 0;
        for (const std::string& line : lines_in(file)) {
            const auto next = reached.lower_bound({path, ++number, action::load, relaxed});
            const bool was_run = next != reached.end() && next->first.file == path && next->first.line == number;
            if (!was_run && orders.is_in(line.substr(0, line.find("//"))))
                missed.push_back(fmt::format("{}:{}", path, number));
        }
    }
    return missed;
}

void report_list(ktap& out, const char* name, const std::vector<std::string>& faults)
{
    for (const std::string& fault : faults)
        out.comment(text() << fault.c_str());
    out.result(name, {faults.empty() ? verdict::pass : verdict::fail});
}

} // namespace

verdict weaken_each(library& loaded, std::span<const scenario* const> played, effort how_hard, const fs::path& include,
                    const fs::path& excuses, const std::string& only)
{
    excuse_list excused(excuses);
    const auto users = survey(loaded, played, {how_hard.runs / 20, how_hard.seed}, [&](const ordering& each) {
        return each.order != relaxed && each.file.starts_with("ksync/") && each.file.find(only) != std::string::npos;
    });
    std::size_t mutants = 0;
    for (const auto& each : users)
        mutants += weaker_than(each.first).size();

    ktap out(static_cast<u32>(mutants + 2));
    for (const auto& [target, scenarios] : users) {
        for (const memory_order weaker : weaker_than(target)) {
            const char* reason = excused.use(target.file, lines_in(include / target.file).at(target.line - 1),
                                             target.what, name_of(weaker));
            // An excused ordering gets a shorter search, which only has to notice a stale excuse.
            const auto broken =
                check_with(loaded, {how_hard.runs / (reason ? 20 : 1), how_hard.seed}, {{target, weaker}}, scenarios)
                    .broken;
            if (reason)
                out.comment(text() << (broken ? "listed as unseen, yet it fails " : "unseen: ")
                                   << broken.value_or(reason).c_str());
            else
                out.comment(text() << (broken ? "fails " : "no scenario fails") << broken.value_or("").c_str());
            const std::string name = fmt::format("{}:{} {} {} to {}", target.file, target.line, name_of(target.what),
                                                 name_of(target.order), name_of(weaker));
            out.result(name.c_str(), {broken.has_value() != (reason != nullptr) ? verdict::pass : verdict::fail});
        }
    }
    report_list(out, "each ordering in the source is reached", unreached(include, users, only));
    report_list(out, "each listed ordering exists", excused.unused(only));
    out.totals();
    return out.overall();
}

} // namespace ksync::detail::model
