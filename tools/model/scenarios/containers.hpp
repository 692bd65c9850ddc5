// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "recording.hpp"
#include <tools/harness/container_user.hpp>

namespace ksync::detail::model {

/// P pushes and T takes, without waiting; p and t do so in a batch of two. The items are plain data, which is checked
/// for races.
template <Container Tested, kind Family, bool Stamped, u32 Prefilled = 0>
class container_worker {
public:
    container_worker() noexcept
    {
        for (u32 left = Prefilled; left > 0; --left)
            start_.apply(record_push(items_, values_.next()));
    }

    ~container_worker()
    {
        while (history_.add_closing(record_pop(items_))) {}
        history_.judge(start_);
    }

    void act(u32 thread, std::span<const char> letters) noexcept
    {
        for (const char letter : letters) {
            if (letter == 'p' || letter == 't')
                use_batch(thread, letter == 'p');
            else if (!set_the_scene(letter))
                history_.add(thread,
                             [&] { return letter == 'P' ? record_push(items_, values_.next()) : record_pop(items_); });
        }
    }

private:
    /// Each item counts as a call of its own, so this is not for stamped histories.
    void use_batch(u32 thread, bool pushes) noexcept
    {
        if constexpr (BatchContainer<Tested>) {
            plain<u32> batch[] = {values_.next(), values_.next()};
            for (const u32 item :
                 std::span(batch, pushes ? items_.try_push_batch(batch) : items_.try_pop_batch(batch))) {
                history_.add(thread, [&] {
                    return pushes ? operation{.what = verb::push, .value = item, .result = 1}
                                  : operation{.what = verb::pop, .result = item};
                });
            }
        }
    }

    leak_check at_the_end_;
    Tested items_;
    container_model start_ = model_of<Tested>(Family);
    recording<Stamped> history_;
    value_source values_;
};

template <Object Listed, kind Family, u32 Traits>
constexpr void add_container_scenarios(scenario_list& list) noexcept
{
    using tested = typename rebound<Listed, plain<u32>, 2>::type;
    using ordered = container_worker<tested, Family, false>;
    using stamped = container_worker<tested, Family, true>;
    list.add<ordered>("producer_and_consumer", "PPPP|TTTT");
    list.add<stamped>("linearizable", "PPP|TTT");
    if constexpr ((Traits & lock_free) != 0) {
        list.add<ordered>("suspended_producer", "ZPP|TT");
        list.add<ordered>("suspended_consumer", "PPP|ZTT");
    }
    if constexpr ((Traits & one_to_one) == 0) {
        list.add<container_worker<tested, Family, true, 2>>("aba", "T|TP|T");
        list.add<container_worker<tested, Family, false, 2>>("nodes_are_reused", "TP|TTPP|TP");
        list.add<ordered>("both_do_both", "PTPT|PTPT");
        list.add<ordered>("three_do_both", "PT|PT|PTP");
        list.add<stamped>("linearizable_among_three", "PT|TP|PT");
    }
    if constexpr ((Traits & (lock_free | one_to_one)) == lock_free) {
        list.add<ordered>("suspended_among_equals", "ZPTP|PTTP");
        list.add<ordered>("stale_tail", "ZPTP|PP");
    }
    if constexpr (BatchContainer<tested>) {
        list.add<ordered>("batches", "pPt|tpT");
        list.add<stamped>("full_is_exact", "PP|PTT");
        list.add<ordered>("each_end_is_independent", "ZPP|TT");
    }
    if constexpr (!BoundedContainer<tested>)
        list.add<ordered>("without_memory", "FPPP|FPPT");
}

} // namespace ksync::detail::model
