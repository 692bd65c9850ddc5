// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The litmus tests, as the model checker loads them. Each outcome is a goal.
#include "tests.hpp"

#include <tools/model/scenarios/scenario_list.hpp>

namespace ksync::detail::litmus {
namespace {

struct litmus_run {
    program played;
    locations at;
    /// Each thread has bits of its own.
    model::per_thread<u32> bits;
};

/// The script is the test's name.
template <variant Which>
void play(const model::scenario& self) noexcept
{
    const test* named = tests;
    while (!same_text(named->name, self.script))
        ++named;
    model::begin_execution(named->threads);
    litmus_run whole{named->program_of(named->planted == fault::blind_model ? variant::with_fences : Which), {}, {}};
    model::run_threads(
        [](u64 address) noexcept {
            auto& shared = *reinterpret_cast<litmus_run*>(address);
            shared.bits.own() = shared.played.run(model::this_thread(), shared.at);
        },
        reinterpret_cast<u64>(&whole));
    model::reach_goal(whole.played.conclude(whole.bits.sum(), whole.at));
}

template <variant Which>
constexpr model::scenario scenario_of(const test& each) noexcept
{
    return {each.name, name_of(Which), each.name, play<Which>};
}

class both_variants_of_each {
public:
    constexpr both_variants_of_each() noexcept
    {
        for (const test& each : tests) {
            items_[count_++] = scenario_of<variant::without_fences>(each);
            items_[count_++] = scenario_of<variant::with_fences>(each);
        }
    }

    static model::scenario_hooks hooks() noexcept { return {}; }

    [[nodiscard]] constexpr const model::scenario* at(u32 index) const noexcept
    {
        return index < count_ ? &items_[index] : nullptr;
    }

private:
    model::scenario items_[std::size(variants) * std::size(tests)]{};
    u32 count_ = 0;
};

constexpr both_variants_of_each scenarios;

} // namespace
} // namespace ksync::detail::litmus

KSYNC_OFFER_SCENARIOS(ksync::detail::litmus::scenarios)
