// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "sampler.hpp"
#include <bit>

namespace ksync::detail::model {

sampler::sampler(memory_model& model, u32 threads, search_depth deepest, u64 seed)
    : search(deepest), model_(model), threads_(threads), deepest_(deepest), random_(seed)
{
    current_ = &graph_;
    depth_.is_sampled = true;
}

bool sampler::advance()
{
    graph_.reset(threads_);
    // Some faults need long undisturbed runs, and others constant change.
    switch_odds_ = 1U << random_.below(6);
    stale_odds_ = 2U << random_.below(4);
    depth_.oddities = random_.below(deepest_.oddities + 1);
    depth_.repeated_passes = random_.one_in(4) ? deepest_.repeated_passes : 1;
    return true;
}

u32 sampler::pick(u64 ready, u64, u32 running)
{
    if ((ready >> running & 1) != 0 && !is_calm() && !random_.one_in(switch_odds_))
        return running;
    for (u32 passed = random_.below(static_cast<u32>(std::popcount(ready))); passed > 0; --passed)
        ready &= ready - 1;
    return static_cast<u32>(std::countr_zero(ready));
}

u32 sampler::any_position(event_id access)
{
    const auto latest = static_cast<u32>(graph_.location_of(access).writes.size());
    if (latest == 0 || !deviates(stale_odds_))
        return latest;
    const u32 oldest = model_.oldest_visible(graph_, access);
    return oldest + random_.below(latest - oldest + 1);
}

/// Says whether that is consistent.
bool sampler::read_at(event_id read, u32 position)
{
    const graph::location& where = graph_.location_of(read);
    const bool is_latest = position == where.writes.size();
    const reaction::kind outcome = graph_[read].reaction_to(graph_.value_at(where, position)).what;
    const bool fails = outcome == reaction::writes && graph_[read].change.is_weak && deviates(4);
    graph_.set_source(read, position, fails);
    model_.derive(graph_, read);
    if (outcome == reaction::writes && !fails) {
        if (graph_.is_taken(where, position))
            return false;
        const event_id write = graph_.append_write_of(read);
        model_.derive(graph_, write);
        graph_.place(write, position + 1);
    }
    return is_latest || (outcome != reaction::waits && model_.is_consistent(graph_));
}

void sampler::add_write(event_id write)
{
    const graph::location& where = graph_.location_of(write);
    const auto latest = static_cast<u32>(where.writes.size());
    if (const u32 after = any_position(write); after != latest && !graph_.is_taken(where, after)) {
        graph_.place(write, after + 1);
        if (model_.is_consistent(graph_))
            return;
    }
    graph_.place(write, latest + 1);
}

bool sampler::add(const event& proposal)
{
    const event_id id = graph_.append(proposal);
    if (proposal.what == event_kind::read) {
        if (!read_at(id, any_position(id))) {
            graph_.truncate(id);
            read_at(id, static_cast<u32>(graph_.location_of(id).writes.size()));
        }
        return true;
    }
    model_.derive(graph_, id);
    if (proposal.what == event_kind::write)
        add_write(id);
    else if (proposal.what == event_kind::choice && deviates(2 * stale_odds_))
        graph_[id].value = 1 + random_.below(static_cast<u32>(proposal.change.first) - 1);
    return true;
}

} // namespace ksync::detail::model
