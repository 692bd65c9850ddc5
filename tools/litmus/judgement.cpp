// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "judgement.hpp"
#include <fmt/core.h>

namespace ksync::detail::litmus {

namespace {

std::vector<std::string> faults_of(const observation& made, model_outcomes reached, const machine& where)
{
    const test& tested = *made.of;
    const char* const cpus = where.is_emulated ? "the emulated CPUs" : "the CPUs";
    std::vector<std::string> faults;
    for (u32 outcome = 0; outcome <= stray_outcome; ++outcome) {
        const std::string what = describe_outcome(tested, outcome);
        const bool was_seen = made.found.seen[outcome] != 0;
        const bool is_reached = reached && (*reached >> outcome & 1) != 0;
        if (!tested.allows(made.which, outcome)) {
            if (was_seen)
                faults.push_back(fmt::format("{} showed {}, which is forbidden", cpus, what));
            if (is_reached)
                faults.push_back(fmt::format("the model reaches {}, which is forbidden", what));
        } else if (was_seen && reached && !is_reached && !is_blind_spot(tested, made.which, outcome)) {
            faults.push_back(fmt::format(
                "{} showed {}, which the model never reaches and the manual lists as no blind spot", cpus, what));
        }
    }
    return faults;
}

} // namespace

judgement judge(const observation& made, model_outcomes reached, const machine& where)
{
    if (std::vector<std::string> faults = faults_of(made, reached, where); !faults.empty())
        return {verdict::fail, std::move(faults)};
    const test& tested = *made.of;
    if (tested.threads > where.cpus)
        return {verdict::skip,
                {fmt::format("{} threads on {} CPU{}, so the result means little", tested.threads, where.cpus,
                             where.cpus == 1 ? "" : "s")}};
    if (made.found.overlapped < least_overlapped)
        return {verdict::skip, {"the threads seldom ran at once, so the result means little"}};
    if (where.is_x86 && tested.x86_must_show(made.which) && made.found.seen[tested.weak_outcome] == 0) {
        if (where.is_emulated)
            return {verdict::skip, {"the emulator showed no store buffering, so the result means little"}};
        if (made.found.overlapped < overlapped_to_be_sure)
            return {verdict::skip, {"the time ran out before store buffering showed"}};
        return {verdict::fail, {"x86 buffers stores, but that never showed, so these runs cannot find a reordering"}};
    }
    return {};
}

std::string describe_outcome(const test& tested, u32 outcome)
{
    if (outcome >= tested.outcomes())
        return "a stray value";
    if (tested.reports_memory)
        return fmt::format("x={} y={}", 1 + (outcome & 1), 1 + (outcome >> 1));
    std::string words;
    for (u32 position = 0; position < tested.values; ++position)
        words += fmt::format("{}r{}={}", position == 0 ? "" : " ", position, outcome >> position & 1);
    return words;
}

bool is_blind_spot(const test& tested, variant which, u32 outcome)
{
    return tested.blind_spot && outcome == tested.weak_outcome && tested.allows(which, outcome);
}

} // namespace ksync::detail::litmus
