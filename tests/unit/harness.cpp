// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The arithmetic and the parsing that the harnesses share.
#include "helpers.hpp"
#include <tools/bench/worker.hpp>
#include <tools/harness/options.hpp>
#include <tools/report/comparison.hpp>

using namespace ksync::detail;

KSYNC_SUITE(harness);

Test(harness, durations_parse_exactly)
{
    const option_info info{"seconds", 1, 1000000, "", ""};
    option::duration parsed;
    cr_expect(parsed.parse("1.25", info) && parsed.ns == 1250 * millisecond);
    cr_expect(parsed.parse(".5", info) && parsed.ns == 500 * millisecond);
    for (const char* wrong :
         {"", ".", "0", "-1", "1e3", "0.0001", "1.2.3", "1001", "nan", "18446744073709551617", " 1"})
        cr_expect_not(parsed.parse(wrong, info), "%s", wrong);
}

Test(harness, lists_drop_repeats_and_refuse_gaps)
{
    const option_info info{"threads", 1, 64, "", ""};
    option::numbers parsed;
    cr_assert(parsed.parse("8,1,8,2", info));
    cr_expect(std::vector(parsed.begin(), parsed.end()) == (std::vector<u32>{8, 1, 2}));
    for (const char* wrong : {"1,,2", "1,", "0", "65", "1 2"})
        cr_expect_not(parsed.parse(wrong, info), "%s", wrong);
}

Test(harness, ratios_do_not_overflow)
{
    cr_expect_eq(scaled_ratio(5, 2, 3), 2500);
    cr_expect_eq(scaled_ratio(400000000000000, 86400 * second, 12), 4629629629629);
}

Test(harness, percentiles_are_within_a_sixteenth)
{
    bench::histogram waits;
    for (u64 ns = 1; ns <= 100000; ++ns)
        waits.add(ns);
    cr_expect_float_eq(static_cast<double>(waits.percentile(50)), 50000, 50000 / 16.0);
    cr_expect_float_eq(static_cast<double>(waits.percentile(99)), 99000, 99000 / 16.0);
    waits.add(endless);
    cr_expect_eq(waits.longest(), endless);
}

Test(harness, writes_come_at_their_share)
{
    for (const u32 share : {0U, 100U, 333333U, 1000000U}) {
        random_numbers random(share);
        bench::write_schedule schedule(share, random);
        u32 writes = 0;
        for (u32 operation = 0; operation < 1000000; ++operation)
            writes += schedule.is_due() ? 1 : 0;
        cr_expect_eq(writes, share);
    }
}

Test(harness, only_separate_ranges_exceed_the_noise)
{
    using namespace ksync::tool;
    const auto run = [](double slowest, double fastest, std::size_t repeats = 5) {
        result made;
        made.repeats = repeats;
        made.slowest = slowest;
        made.fastest = fastest;
        made.ops_per_second = (slowest + fastest) / 2;
        return made;
    };
    cr_expect(judge(run(90, 110), run(111, 130)) == change::faster);
    cr_expect(judge(run(111, 130), run(90, 110)) == change::slower);
    cr_expect(judge(run(90, 110), run(109, 200)) == change::within_noise);
    cr_expect(judge(run(100, 100.1), run(100.2, 100.3)) == change::within_noise);
    cr_expect(judge(run(1, 1, 1), run(9, 9)) == change::noise_unknown);
}
