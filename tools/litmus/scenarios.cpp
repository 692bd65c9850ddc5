// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The litmus tests, as the model checker loads them. Each outcome is a goal.
#include "tests.hpp"

#include <tools/model/scenarios/scenario_list.hpp>

namespace ksync::detail::litmus {
namespace {

class litmus_play final : public model::play {
public:
    explicit litmus_play(program what) noexcept : program_(what) {}
    ~litmus_play() override { model::reach_goal(program_.conclude(bits_, locations_)); }

    void run(u32 thread) noexcept override
    {
        const u32 own = program_.run(thread, locations_);
        bits_ |= own;
    }

private:
    program program_;
    locations locations_;
    u32 bits_ = 0;
};

/// The script is the test's name.
template <variant Which>
model::play* begin(const char* script)
{
    const test* named = tests;
    while (!same_text(named->name, script))
        ++named;
    return new litmus_play(named->program_of(named->planted == fault::blind_model ? variant::with_fences : Which));
}

template <variant Which>
constexpr model::scenario scenario_of(const test& each) noexcept
{
    return {each.name, name_of(Which), each.name, each.threads, begin<Which>, {}};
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
