// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "advice.hpp"
#include "orderings.hpp"
#include <chrono>
#include <fmt/core.h>

namespace ksync::detail::model {

namespace {

bool is_users_own(const ordering& used, bool in_kernel)
{
    return used.line != 0 && !used.file.starts_with("ksync/") && !used.file.starts_with("tools/model/scenarios/") &&
           !used.file.starts_with("tools/model/include/") &&
           used.what <= (in_kernel ? action::light_fence : action::fence);
}

/// The orders that an access can have, from the weakest.
std::vector<memory_order> orders_of(action what, bool in_kernel)
{
    if (what == action::light_fence)
        return {relaxed, seq_cst};
    if (what == action::load || what == action::decline)
        return {relaxed, acquire, seq_cst};
    if (what == action::store)
        return {relaxed, release, seq_cst};
    if (in_kernel)
        return {relaxed, acquire, release, seq_cst};
    return {relaxed, acquire, release, acq_rel, seq_cst};
}

bool is_weaker(memory_order order, memory_order other)
{
    return order < other && (order != acquire || other != release);
}

std::string words_for(action what, memory_order order, bool in_kernel)
{
    return !in_kernel              ? name_of(order)
           : what < action::fence  ? kernel_name_of(order)
           : order == relaxed      ? "left out"
           : what == action::fence ? kernel_name_of(reach::kernel, order)
                                   : "the barrier";
}

std::string words_for(const ordering& used, bool in_kernel)
{
    if (in_kernel && used.what >= action::fence)
        return fmt::format("{} at {}:{}", words_for(used.what, used.order, true), used.file, used.line);
    const char* const what = used.what == action::modify    ? "read-modify-write"
                             : used.what == action::decline ? "failed compare-exchange"
                                                            : name_of(used.what);
    return fmt::format("the {} {}{} at {}:{}", words_for(used.what, used.order, in_kernel), what,
                       used.inside.empty() ? "" : fmt::format(" inside {}()", used.inside), used.file, used.line);
}

class cure_search {
public:
    cure_search(library& loaded, const scenario& failed, effort how_hard)
        : loaded_(loaded), failed_(failed), how_hard_(how_hard)
    {}

    /// Makes every access seq_cst, and notes those that the scenario reaches.
    bool passes_at_strongest()
    {
        reordering strongest(loaded_, {}, true);
        const bool has_passed = !check(loaded_, failed_, how_hard_, &strongest).failed;
        for (const ordering& used : strongest.used()) {
            if (used.order != seq_cst && is_users_own(used, loaded_.host.is_kernel_code))
                all_strong_[used] = seq_cst;
        }
        return has_passed;
    }

    /// Each of these is enough by itself.
    replacements single_cures()
    {
        replacements cures;
        for (const auto& each : all_strong_) {
            if (replacements alone{each}; passes(alone))
                cures[each.first] = weaken_while_it_passes(alone, each.first);
        }
        return cures;
    }

    /// These are enough together.
    replacements joint_cure()
    {
        replacements cure = all_strong_;
        if (!passes(cure))
            return {};
        for (const auto& each : all_strong_) {
            if (weaken_while_it_passes(cure, each.first) == each.first.order)
                cure.erase(each.first);
        }
        return cure;
    }

    [[nodiscard]] bool is_out_of_time() const
    {
        return how_hard_.is_program &&
               std::chrono::steady_clock::now() > began_ + std::chrono::duration<double>(30 * how_hard_.seconds);
    }

    [[nodiscard]] bool has_sampled() const { return has_sampled_; }

private:
    bool passes(const replacements& changes)
    {
        if (is_out_of_time())
            return false;
        reordering changed(loaded_, changes);
        const finding found = check(loaded_, failed_, how_hard_, &changed);
        has_sampled_ = has_sampled_ || (!found.failed && !found.is_exhaustive);
        return !found.failed;
    }

    memory_order weaken_while_it_passes(replacements& changes, const ordering& used)
    {
        for (const memory_order order : orders_of(used.what, loaded_.host.is_kernel_code)) {
            changes[used] = order;
            if (order == seq_cst || ((order == used.order || is_weaker(used.order, order)) && passes(changes)))
                break;
        }
        return changes[used];
    }

    library& loaded_;
    const scenario& failed_;
    const effort how_hard_;
    const std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
    replacements all_strong_;
    bool has_sampled_ = false;
};

effort quietly(effort how_hard)
{
    how_hard.tells_story = how_hard.shows_progress = how_hard.collects_outcomes = false;
    return how_hard;
}

} // namespace

std::vector<std::string> missing_orderings(library& loaded, const scenario& failed, effort how_hard,
                                           const finding& found)
{
    // Enough to find the same fault again, and others like it.
    constexpr u64 least_runs = 5000;
    how_hard = quietly(how_hard);
    how_hard.runs = std::min(how_hard.runs != 0 ? how_hard.runs : endless, std::max(least_runs, 8 * found.runs));
    how_hard.cores = 1;
    if (how_hard.is_program)
        how_hard.seconds /= 30;
    const bool in_kernel = loaded.host.is_kernel_code;
    const std::string strongest = in_kernel ? "every marked access fully ordered" : "every atomic access seq_cst";
    cure_search search(loaded, failed, how_hard);
    if (!search.passes_at_strongest())
        return {"no stronger order cures this: it fails with " + strongest + ", too"};
    replacements cure = search.single_cures();
    // A full barrier near the place cures much, and says little.
    const auto is_full = [](const auto& each) { return each.second == seq_cst; };
    if (in_kernel && !std::ranges::all_of(cure, is_full))
        std::erase_if(cure, is_full);
    const char* const link = cure.empty() ? "and" : "or";
    if (cure.empty())
        cure = search.joint_cure();
    if (cure.empty() || search.is_out_of_time())
        return {"it is not seen to fail with " + strongest + ", but the search found no smaller cure"};
    std::vector<std::string> lines;
    for (const auto& [used, order] : cure)
        lines.push_back(fmt::format("{} {} must be {}", lines.empty() ? "MISSING ORDERING:" : link,
                                    words_for(used, in_kernel), words_for(used.what, order, in_kernel)));
    if (in_kernel)
        lines.emplace_back("a barrier may do instead: after a load that must be acquire, before a store that must be "
                           "release, and beside an access that must be fully ordered");
    if (search.has_sampled())
        lines.emplace_back("that was found by bounded searches, so check it again after the change");
    return lines;
}

std::vector<std::string> unneeded_orderings(library& loaded, std::span<const scenario* const> played, effort how_hard,
                                            std::span<const std::string> files)
{
    how_hard = quietly(how_hard);
    const bool in_kernel = loaded.host.is_kernel_code;
    const ordering_users users = survey(loaded, played, how_hard, [&](const ordering& used) {
        const auto holds_it = [&](const std::string& file) { return used.file.ends_with(file); };
        return used.order != relaxed && (in_kernel || used.inside.empty()) && is_users_own(used, in_kernel) &&
               (files.empty() || std::ranges::any_of(files, holds_it));
    });
    std::vector<std::string> lines;
    replacements advised;
    bool is_exhaustive = true;
    for (const auto& each : users) {
        const ordering& used = each.first;
        for (const memory_order order : orders_of(used.what, in_kernel)) {
            if (!is_weaker(order, used.order))
                continue;
            // The whole check, with all earlier advice taken, is what the author will run next.
            advised[used] = order;
            if (const trial made = check_with(loaded, how_hard, advised, played); !made.broken) {
                lines.push_back(fmt::format("relax: {} could be {}", words_for(used, in_kernel),
                                            words_for(used.what, order, in_kernel)));
                is_exhaustive = is_exhaustive && made.is_exhaustive;
                break;
            }
            advised.erase(used);
        }
    }
    const std::string extent = is_exhaustive ? "exhaustive searches"
                               : how_hard.runs != 0
                                   ? fmt::format("bounded searches of up to {} executions", how_hard.runs)
                                   : "bounded searches";
    lines.push_back(fmt::format("relax: the {} {} of {} orderings as they are{}",
                                how_hard.is_program ? "program needs" : "scenarios need", users.size() - lines.size(),
                                users.size(), lines.empty() ? "" : ". Those changes pass together, in " + extent));
    return lines;
}

} // namespace ksync::detail::model
