// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "passes.hpp"
#include <optional>
#include <ranges>

namespace ksync::detail::model {

namespace {

std::span<const event_id> events_in(const graph& all, const pass& idle)
{
    return all.events_of(idle.thread).subspan(idle.first);
}

bool is_in(const event& step, const pass& idle) { return step.thread == idle.thread && step.index >= idle.first; }

const pass* pass_with(const event& step, std::span<const pass> all_idle)
{
    const auto found = std::ranges::find_if(all_idle, [&](const pass& each) { return is_in(step, each); });
    return found != all_idle.end() ? &*found : nullptr;
}

/// What the thread last knew the word to hold.
std::optional<u64> value_before(const graph& all, const event& write)
{
    for (u32 index = write.index; index-- > 0;) {
        if (const event& earlier = all[all.events_of(write.thread)[index]]; earlier.location == write.location)
            return earlier.value;
    }
    return std::nullopt;
}

} // namespace

pass_effect effect_of(const graph& all, u32 thread, u32 first, u32 end)
{
    const std::span<const event_id> own = all.events_of(thread).first(end);
    pass_effect effect = pass_effect::none;
    for (u32 index = first; index < end; ++index) {
        const event& step = all[own[index]];
        if (step.what > event_kind::choice)
            return pass_effect::changed;
        if (step.what != event_kind::write)
            continue;
        const std::optional<u64> before = value_before(all, step);
        if (step.is_update && before == step.value)
            continue;
        u64 last = step.value;
        effect = std::max(effect, pass_effect::restored);
        for (const event_id id : own.subspan(index + 1)) {
            const event& later = all[id];
            if (later.location != step.location)
                continue;
            if (later.what == event_kind::write)
                last = later.value;
            else if (all[later.source].thread != thread)
                effect = pass_effect::interleaved;
        }
        const auto changed_it = [&](event_id id) {
            return all[id].what == event_kind::write && all[id].location == step.location &&
                   !(all[id].is_update && value_before(all, all[id]) == all[id].value);
        };
        if (before != last && std::ranges::none_of(own.subspan(first, index - first), changed_it))
            return pass_effect::changed;
    }
    return effect;
}

prospect prospect_of(const graph& all, const pass& idle, std::span<const pass> all_idle)
{
    prospect best = prospect::none;
    for (const event_id id : events_in(all, idle)) {
        const event& step = all[id];
        if (step.fails_spuriously || step.is_out_of_turn() || (step.what == event_kind::choice && step.value != 0))
            return prospect::fresh;
        if (!step.is_access())
            continue;
        const graph::location& where = all.location_of(id);
        const bool is_poll =
            step.what == event_kind::read && (step.source == no_event || !is_in(all[step.source], idle));
        if (is_poll && all.value_at(where, static_cast<u32>(where.writes.size())) != step.value)
            return prospect::fresh;
        for (const event_id later : std::span(where.writes).subspan(all.position_of(id))) {
            if (!pass_with(all[later], all_idle))
                return prospect::fresh;
        }
        if (!is_poll || idle.effect != pass_effect::none)
            continue;
        for (const event_id other : where.writes) {
            if (all[other].value == step.value || !pass_with(all[other], all_idle))
                continue;
            if (step.outcome != reaction::waits)
                best = std::min(best, prospect::unknown);
            else if (step.reaction_to(all[other].value).what != reaction::waits)
                best = prospect::fleeting;
        }
    }
    return best;
}

bool was_noticed(const graph& all, const pass& idle, std::span<const pass> all_idle)
{
    for (const event_id id : events_in(all, idle)) {
        const event& write = all[id];
        if (write.what != event_kind::write)
            continue;
        const graph::location& where = all.location_of(id);
        // A store that seemed to change nothing may have undone another thread's.
        const event_id overwritten = graph::write_at(where, write.position - 1U);
        if (!write.is_update && overwritten != no_event && all[overwritten].value != write.value &&
            !pass_with(all[overwritten], all_idle))
            return true;
        const auto is_final = [&](event_id other) {
            return all[other].what != event_kind::write || all[other].location != write.location;
        };
        if (std::ranges::all_of(all.events_of(idle.thread).subspan(write.index + 1U), is_final))
            continue;
        const auto reads_it = [&](event_id other) {
            return all[other].source == id && !pass_with(all[other], all_idle);
        };
        if (std::ranges::any_of(where.accesses, reads_it))
            return true;
    }
    return false;
}

} // namespace ksync::detail::model
