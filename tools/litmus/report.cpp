// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "report.hpp"
#include <algorithm>
#include <fmt/core.h>
#include <tools/support/errors.hpp>

namespace ksync::detail::litmus {

namespace {

void comment(const ktap& out, const std::string& line) { out.comment(text() << line.c_str()); }

std::string model_column(const observation& made, model_outcomes reached, u32 outcome)
{
    if (!reached)
        return "not run";
    if ((*reached >> outcome & 1) != 0)
        return "reaches";
    return is_blind_spot(*made.of, made.which, outcome) ? fmt::format("never (blind spot: {})", made.of->blind_spot)
                                                        : "never";
}

void write_table(const ktap& out, const observation& made, model_outcomes reached)
{
    const test& tested = *made.of;
    const std::size_t width = std::max<std::size_t>(describe_outcome(tested, 0).size(), 9);
    const auto row = [&](char mark, const std::string& outcome, const std::string& seen, const char* standard,
                         const std::string& model) {
        comment(out, fmt::format("{} {:<{}} {:>11}  {:<7}  {}", mark, outcome, width, seen, standard, model));
    };
    row(' ', "outcome", "seen", "C++", "model");
    for (u32 outcome = 0; outcome < tested.outcomes(); ++outcome)
        row(outcome == tested.weak_outcome ? '*' : ' ', describe_outcome(tested, outcome),
            std::to_string(made.found.seen[outcome]), tested.allows(made.which, outcome) ? "allows" : "forbids",
            model_column(made, reached, outcome));
}

} // namespace

report::report(const settings& options, const std::string& heading, const machine& where)
    : tests_left_(
          static_cast<u32>(std::ranges::count_if(all_tests(), [&](const test& each) { return options.runs(each); }))),
      where_(where), out_(tests_left_)
{
    comment(out_, heading);
    if (where.is_emulated)
        comment(out_, "The CPUs are emulated: what shows is the emulator's and this machine's doing.");
    comment(out_, "A * marks the outcome that only a reordering can give.");
}

void report::add(const observation& made, model_outcomes reached)
{
    const test& tested = *made.of;
    if (!variants_) {
        variants_ = out_.subtests(tested.name, std::size(variants));
        comment(*variants_, fmt::format("{}: {}", tested.title, tested.listing));
        excuse_.clear();
    }
    comment(*variants_, fmt::format("{}: {} {}runs, {} with all threads running at once", name_of(made.which),
                                    made.found.runs(), where_.is_emulated ? "emulated " : "", made.found.overlapped));
    write_table(*variants_, made, reached);
    const judgement judged = judge(made, reached, where_);
    if (judged.result == verdict::skip) {
        excuse_ = judged.reasons.front();
    } else {
        for (const std::string& fault : judged.reasons)
            comment(*variants_, "FAILED: " + fault);
    }
    variants_->result(name_of(made.which), {judged.result, excuse_.c_str()});
    if (made.which != variant::with_fences)
        return;
    // Either variant means little without the other.
    const verdict overall = variants_->overall();
    out_.result(tested.name, {overall == verdict::pass && !excuse_.empty() ? verdict::skip : overall, excuse_.c_str()});
    variants_.reset();
    --tests_left_;
}

verdict report::finish()
{
    if (tests_left_ != 0)
        tool::fail("the results were cut short");
    out_.totals();
    return out_.overall();
}

} // namespace ksync::detail::litmus
