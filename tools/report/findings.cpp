// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "findings.hpp"
#include "changes.hpp"
#include "comparison.hpp"
#include <fmt/format.h>

namespace ksync::tool {

namespace {

std::string case_of(const std::string& title, const result& each)
{
    return fmt::format("{}, {} thread{}", title, each.threads, each.threads == 1 ? "" : "s");
}

void note(findings& found, change verdict, finding made)
{
    if (verdict == change::faster || verdict == change::slower)
        (verdict == change::faster ? found.better : found.worse).push_back(std::move(made));
    else
        ++(verdict == change::within_noise ? found.within_noise : found.too_few_repeats);
}

findings largest_first(findings found)
{
    std::ranges::stable_sort(found.better, std::greater(), &finding::ratio);
    std::ranges::stable_sort(found.worse, std::less(), &finding::ratio);
    return found;
}

} // namespace

findings beside_peers(const result_file& file)
{
    findings found;
    for (const section& part : sections_of(file)) {
        for (const result* each : part.results) {
            if (!each->peer && each->beside_best_peer && each->ratio_to_best_peer)
                note(found, *each->beside_best_peer,
                     {each->name, case_of(part.title, *each), each->best_peer, *each->ratio_to_best_peer});
        }
    }
    return largest_first(std::move(found));
}

findings changes_between(const result_file& before, const result_file& after)
{
    findings found;
    for (const compared_section& part : common_cases(before, after)) {
        for (const compared_case& each : part.cases) {
            if (!each.after->peer && each.before->merit() > 0)
                note(found, each.verdict(),
                     {each.after->name, case_of(part.title, *each.after), "",
                      each.after->merit() / each.before->merit()});
        }
    }
    return largest_first(std::move(found));
}

std::vector<finding> leaders_of(const result_file& file)
{
    std::vector<finding> leaders;
    for (const section& part : sections_of(file)) {
        const unsigned most = part.results.back()->threads;
        const auto first = std::ranges::find(part.results, most, &result::threads);
        if (part.results.end() - first < 2 || first[1]->merit() <= 0)
            continue;
        if (file.simulated || judge(*first[1], *first[0]) == change::faster)
            leaders.push_back({first[0]->name, case_of(part.title, *first[0]), first[1]->name,
                               first[0]->merit() / first[1]->merit()});
    }
    return leaders;
}

} // namespace ksync::tool
