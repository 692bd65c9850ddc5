// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The verdicts on counts that this machine's CPUs may never give.
#include "helpers.hpp"
#include <algorithm>
#include <tools/litmus/collect.hpp>
#include <tools/support/errors.hpp>

namespace {

using namespace ksync::detail::litmus;
using ksync::detail::u32;
using ksync::detail::u64;
using ksync::detail::verdict;

constexpr machine x86{.is_x86 = true, .cpus = 4};
constexpr machine arm64{.cpus = 4};
constexpr u32 all_four = 0b1111;

/// Every run gave `outcome`.
observation showing(const std::string& name, variant which, u32 outcome, u64 overlapped = overlapped_to_be_sure)
{
    observation made{&*std::ranges::find(all_tests(), name, &test::name), which, 4, {}};
    made.found.seen[outcome] = overlapped_to_be_sure;
    made.found.overlapped = overlapped;
    return made;
}

bool gives(const judgement& judged, verdict expected, const char* reason)
{
    return judged.result == expected && judged.reasons.size() == 1 &&
           judged.reasons[0].find(reason) != std::string::npos;
}

} // namespace

Test(litmus, a_blind_spot_excuses_only_its_own_outcome)
{
    cr_expect(judge(showing("LB", variant::without_fences, 0b11), 0b0111, arm64).result == verdict::pass);
    cr_expect(gives(judge(showing("LB", variant::with_fences, 0b11), 0b0111, arm64), verdict::fail, "forbidden"));
    cr_expect(
        gives(judge(showing("LB", variant::without_fences, 0b01), 0b0101, arm64), verdict::fail, "never reaches"));
    cr_expect(
        gives(judge(showing("MP", variant::without_fences, 0b01), 0b1101, arm64), verdict::fail, "never reaches"));
}

Test(litmus, a_forbidden_outcome_fails_however_poor_the_run)
{
    const machine poor{.is_emulated = true, .cpus = 1};
    cr_expect(gives(judge(showing("IRIW", variant::with_fences, 0b0101, 0), {}, poor), verdict::fail, "forbidden"));
    cr_expect(gives(judge(showing("2+2W", variant::without_fences, stray_outcome), {}, poor), verdict::fail, "stray"));
}

Test(litmus, only_a_long_run_on_real_x86_must_buffer_a_store)
{
    const auto in_order = [](u64 overlapped) { return showing("SB", variant::without_fences, 0b11, overlapped); };
    const machine emulated{.is_x86 = true, .is_emulated = true, .cpus = 4};
    cr_expect(gives(judge(in_order(overlapped_to_be_sure), all_four, x86), verdict::fail, "never showed"));
    cr_expect(gives(judge(in_order(overlapped_to_be_sure), all_four, emulated), verdict::skip, "emulator"));
    cr_expect(gives(judge(in_order(least_overlapped), all_four, x86), verdict::skip, "time ran out"));
    cr_expect(gives(judge(in_order(least_overlapped - 1), all_four, x86), verdict::skip, "seldom"));
    cr_expect(judge(in_order(overlapped_to_be_sure), all_four, arm64).result == verdict::pass);
}

Test(litmus, only_a_whole_line_of_the_module_is_read)
{
    const observation made = showing("WRC", variant::with_fences, 0b110, 7);
    const std::string line = line_of(made).c_str();
    const observation read = observation_in(line);
    cr_expect(read.of == made.of && read.which == made.which && read.found.overlapped == 7);
    cr_expect(std::ranges::equal(read.found.seen, made.found.seen));
    for (const std::string& wrong : {line.substr(0, line.size() - 2), line + " 0", "X" + line, std::string()})
        cr_expect_throw(observation_in(wrong), ksync::tool::error);
}
