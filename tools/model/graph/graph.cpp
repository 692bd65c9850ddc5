// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "graph.hpp"

namespace ksync::detail::model {

void graph::reset(u32 threads)
{
    for (u32 thread = 0; thread < thread_limit(); ++thread)
        threads_[thread].clear();
    width_ = (threads + lanes::threads - 1) / lanes::threads;
    events_.clear();
    spawns_[0] = no_event;
    locations_used_ = 0;
    revise();
}

u16 graph::add_location(u64 first_value)
{
    if (locations_used_ == locations_.size())
        locations_.emplace_back();
    location& fresh = locations_[locations_used_];
    fresh.first_value = first_value;
    fresh.writes.clear();
    fresh.accesses.clear();
    return static_cast<u16>(locations_used_++);
}

event_id graph::link(const event& fresh)
{
    const auto id = static_cast<event_id>(events_.size());
    events_.push_back(fresh);
    events_[id].index = static_cast<u16>(threads_[fresh.thread].size());
    threads_[fresh.thread].push_back(id);
    if (const std::size_t needed = events_.size() * views_per_event * width_; views_.size() < needed)
        views_.resize(2 * needed);
    if (fresh.is_access())
        locations_[fresh.location].accesses.push_back(id);
    else if (fresh.what == event_kind::spawn)
        spawns_[fresh.value] = id;
    return id;
}

void graph::find_past(event_id id)
{
    const event& own = events_[id];
    const growing_view past = view_at(id, 0);
    const event_id previous = before(id);
    previous == no_event ? clear(past) : assign(past, past_of(previous));
    if (own.source != no_event)
        unite(past, past_of(own.source));
    raise_count(past, own.thread, own.index + 1U);
}

event_id graph::append(const event& fresh)
{
    const event_id id = link(fresh);
    find_past(id);
    return id;
}

void graph::set_source(event_id read, u32 position, bool fails_spuriously)
{
    event& own = events_[read];
    const location& where = locations_[own.location];
    if (read != last() || position != where.writes.size())
        revise();
    own.source = write_at(where, position);
    own.value = value_at(where, position);
    own.fails_spuriously = fails_spuriously;
    own.outcome = fails_spuriously ? reaction::declines : own.reaction_to(own.value).what;
    find_past(read);
    const auto is_ahead = [&](event_id write) {
        return events_[write].thread > own.thread && holds(past_of(read), write);
    };
    if (own.keeps_turn && own.outcome == reaction::writes && std::ranges::any_of(where.writes, is_ahead))
        own.outcome = reaction::waits;
    own.idle_pass = own.outcome == reaction::waits ? 1 : 0;
    if (own.change.react) {
        own.order = own.outcome == reaction::waits || own.is_silent ? relaxed
                    : own.outcome == reaction::writes               ? load_half_of(own.change.success)
                                                                    : own.change.failure;
    }
}

event_id graph::append_write_of(event_id read)
{
    const event& first = events_[read];
    return append({.what = event_kind::write,
                   .thread = first.thread,
                   .order = first.change.success,
                   .location = first.location,
                   .slice = first.slice,
                   .is_update = true,
                   .value = first.slice.put_in(first.value, first.reaction_to(first.value).value),
                   .depends_on = first.depends_on.later_by(1),
                   .change = {.mark = first.change.mark},
                   .address = first.address,
                   .at = first.at});
}

void graph::renumber(const location& where, u32 from)
{
    for (u32 position = from; position <= where.writes.size(); ++position)
        events_[where.writes[position - 1]].position = static_cast<u16>(position);
}

void graph::unplace(event_id write)
{
    location& where = locations_[events_[write].location];
    if (const u32 position = std::exchange(events_[write].position, 0); position != 0) {
        where.writes.erase(where.writes.begin() + position - 1);
        renumber(where, position);
    }
}

void graph::place(event_id write, u32 position)
{
    location& where = locations_[events_[write].location];
    if (events_[write].position != 0 || position <= where.writes.size())
        revise();
    unplace(write);
    where.writes.insert(where.writes.begin() + position - 1, write);
    renumber(where, position);
}

void graph::truncate(event_id last_kept)
{
    revise();
    for (; last() > last_kept; events_.pop_back()) {
        const event& gone = events_.back();
        threads_[gone.thread].pop_back();
        if (gone.what == event_kind::write)
            unplace(last());
        if (gone.is_access())
            locations_[gone.location].accesses.pop_back();
    }
    while (locations_used_ != 0 && locations_[locations_used_ - 1].accesses.empty())
        --locations_used_;
}

void graph::assign_restricted(const graph& whole, event_id read, event_id write)
{
    reset(whole.thread_limit());
    new_ids_.assign(whole.size(), no_event);
    new_locations_.assign(whole.locations_used_, no_location);
    const view kept = whole.past_of(write);
    for (event_id old = 0; old <= write; ++old) {
        if (old > read && !whole.holds(kept, old))
            continue;
        event copy = whole[old];
        if (copy.is_access()) {
            u16& renamed = new_locations_[copy.location];
            if (renamed == no_location)
                renamed = add_location(whole.location_of(old).first_value);
            copy.location = renamed;
        }
        const event_id id = new_ids_[old] = link(copy);
        std::copy_n(whole.past_of(old).data(), views_per_event * width_, view_at(id, 0).data());
    }
    for (event& each : events_) {
        if (each.source != no_event)
            each.source = new_ids_[each.source];
    }
    for (std::size_t old = 0; old < whole.locations_used_; ++old) {
        if (new_locations_[old] == no_location)
            continue;
        location& where = locations_[new_locations_[old]];
        for (const event_id each : whole.locations_[old].writes) {
            if (each != write && new_ids_[each] != no_event)
                where.writes.push_back(new_ids_[each]);
        }
        renumber(where, 1);
    }
    events_.back().position = 0;
}

} // namespace ksync::detail::model
