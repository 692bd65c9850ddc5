// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "explorer.hpp"
#include <bit>

namespace ksync::detail::model {

explorer::explorer(memory_model& model, u32 threads, search_depth depth) : search(depth), model_(model), levels_(1)
{
    current_ = &levels_[0].events;
    current_->reset(threads);
}

// Adding an event. The execution goes on with the maximal way, which is always consistent, and the rest are branches.

bool explorer::add(const event& proposal)
{
    const event_id id = current_->append(proposal);
    if (proposal.what == event_kind::read)
        add_read(id);
    model_.derive(*current_, id);
    if (proposal.what == event_kind::write)
        add_write(id);
    for (u32 answer = 1; proposal.what == event_kind::choice && answer < proposal.change.first; ++answer)
        branches_.push_back({branch::answer, false, id, answer, level_});
    return (*current_)[id].outcome != reaction::writes || add_write_of(id);
}

void explorer::branch_on_read(branch::kind how, event_id id, u32 operand, const event& read, u64 word, bool is_first)
{
    if (read.change.is_weak && read.reaction_to(word).what == reaction::writes)
        branches_.push_back({how, true, id, operand, level_});
    if (!is_first)
        branches_.push_back({how, false, id, operand, level_});
}

void explorer::add_read(event_id read)
{
    graph& all = *current_;
    const graph::location& where = all.location_of(read);
    const auto latest = static_cast<u32>(where.writes.size());
    for (u32 position = latest == 0 ? 0 : model_.oldest_visible(all, read); position <= latest; ++position) {
        const u64 word = all.value_at(where, position);
        // A thread that waits on a stale value is never revisited.
        if (position == latest || all[read].reaction_to(word).what != reaction::waits)
            branch_on_read(branch::read_from, read, position, all[read], word, position == latest);
    }
    all.set_source(read, latest, false);
}

void explorer::branch_on_places(event_id write, u32 oldest)
{
    const graph::location& where = current_->location_of(write);
    for (u32 position = oldest; position < where.writes.size(); ++position) {
        if (!current_->is_taken(where, position))
            branches_.push_back({branch::place_at, false, write, position + 1, level_});
    }
    current_->place(write, static_cast<u32>(where.writes.size()) + 1);
}

void explorer::add_write(event_id write)
{
    branch_on_revisits(write, write);
    branch_on_places(write, model_.oldest_visible(*current_, write));
}

bool explorer::add_write_of(event_id read)
{
    graph& all = *current_;
    const event_id write = all.append_write_of(read);
    model_.derive(all, write);
    const graph::location& where = all.location_of(write);
    const u32 source = all.position_of(read);
    // Two may not read the same write, so then this one is of use only in a revisit that removes the other.
    const event_id rival = all.is_taken(where, source) ? where.writes[source] : no_event;
    if (rival == no_event || !all.holds(all.past_of(write), rival))
        branch_on_revisits(write, std::min(rival, write));
    if (rival == no_event)
        all.place(write, source + 1);
    return rival == no_event;
}

bool explorer::was_added_maximally(event_id id, view kept) const
{
    const graph& all = *current_;
    const event& own = all[id];
    if (!own.is_access())
        return own.what != event_kind::choice || own.value == 0;
    const auto was_there = [&](event_id other) { return other < id || all.holds(kept, other); };
    if (own.has_revisited || own.fails_spuriously || (own.source != no_event && !was_there(own.source)))
        return false;
    return std::ranges::none_of(std::span(all.location_of(id).writes).subspan(all.position_of(id)), was_there);
}

void explorer::branch_on_revisits(event_id write, event_id latest_read)
{
    const graph& all = *current_;
    const view kept = all.past_of(write);
    const auto is_candidate = [&](event_id id) { return all[id].what == event_kind::read && !all.holds(kept, id); };
    const std::vector<event_id>& accesses = all.location_of(write).accesses;
    const auto earliest = std::ranges::find_if(accesses, is_candidate);
    if (earliest == accesses.end())
        return;
    // Whether an event is maximal does not depend on the read, so one walk back serves all.
    for (event_id id = write; id-- > *earliest;) {
        if (all.holds(kept, id))
            continue;
        if (!was_added_maximally(id, kept))
            break;
        if (all[id].what == event_kind::read && all[id].location == all[write].location && id < latest_read)
            branch_on_read(branch::revisit, write, id, all[id], all[write].value, false);
    }
}

// Going back to a branch.

bool explorer::advance()
{
    if (!std::exchange(has_begun_, true))
        return true;
    while (!branches_.empty()) {
        if (take_last())
            return true;
    }
    return false;
}

/// Says whether the branch is of use.
bool explorer::take_last()
{
    const branch next = branches_.back();
    branches_.pop_back();
    if (!take(next))
        return false;
    for (u32 thread = 0; thread < current_->thread_limit(); ++thread) {
        if (is_stuck(thread, ~u64{0}))
            return false;
    }
    return true;
}

// Source: Knuth, "Estimating the Efficiency of Backtrack Programs", Mathematics of Computation 29(129), 1975.
double explorer::advance_at_random(random_numbers& random)
{
    for (double stands_for = std::exchange(has_begun_, true) ? 1 : 0; stands_for != 0 && !branches_.empty();) {
        // More tends to follow from an early branch, so it is as likely as the number of branches from it on.
        const auto count = static_cast<u32>(branches_.size());
        const u32 index = std::min(random.below(count + 1), random.below(count));
        stands_for *= (count + 1.0) * count / (2.0 * (count - index));
        branches_ = {branch(branches_[index])};
        if (take_last())
            return stands_for;
    }
    return current_->size() == 0 ? 1 : 0;
}

bool explorer::take(const branch& next)
{
    level_ = next.level;
    current_ = &levels_[level_].events;
    graph& all = *current_;
    all.truncate(next.id);
    if (next.how == branch::revisit)
        return revisit(next);
    all[next.id].is_unusual = true;
    all[next.id].idle_pass = 0;
    if (next.how == branch::answer) {
        all[next.id].value = next.operand;
        return true;
    }
    if (next.how == branch::place_at) {
        all.place(next.id, next.operand);
        return settle(next.id == levels_[level_].write ? levels_[level_].read : no_event);
    }
    all.set_source(next.id, next.operand, next.fails_spuriously);
    model_.derive(all, next.id);
    return settle(next.id);
}

bool explorer::revisit(const branch& next)
{
    const auto read = static_cast<event_id>(next.operand);
    if (level_ + 1 == levels_.size())
        levels_.emplace_back();
    levels_[level_ + 1].events.assign_restricted(*current_, read, next.id);
    if (branches_.empty() || branches_.back().level != level_)
        std::swap(levels_[level_].events, levels_[level_ + 1].events);
    else
        ++level_;
    level& fresh = levels_[level_];
    graph& all = *(current_ = &fresh.events);
    const event_id write = all.last();
    fresh.read = read;
    fresh.write = write;
    all[write].has_revisited = all[write].is_unusual = true;
    all[write].idle_pass = 0;

    const u32 seen_by_reader = model_.oldest_visible(all, read);
    if (!all[write].is_update)
        branch_on_places(write, std::max(seen_by_reader, model_.oldest_visible(all, write)));
    else if (const u32 source = all.position_of(all.before(write)); source >= seen_by_reader)
        all.place(write, source + 1);
    else
        return false;
    all.set_source(read, all[write].position, next.fails_spuriously);
    all[read].is_unusual = false;
    model_.derive(all, read);
    return settle(read);
}

/// Adds the write that `read` may have, and says whether the graph is consistent.
bool explorer::settle(event_id read)
{
    const bool is_update = read != no_event && (*current_)[read].outcome == reaction::writes;
    if (!is_update)
        return model_.is_consistent(*current_);
    // Its revisits are checked when they are taken.
    return add_write_of(read) && model_.is_consistent(*current_);
}

void explorer::keep_half(bool second)
{
    std::size_t index = 0;
    std::erase_if(branches_, [&](const branch&) { return (index++ % 2 == 0) != second; });
}

// Blocked threads. One whose last read has been overwritten goes on only if a revisit changes or removes that read, and
// so the overwriting write must not be in the past of that revisit. Once no such revisit can come, all that is left to
// find from here is found where the thread reads the newer value.

/// A revisit never removes a write that is in the past of an event that was not added maximally.
bool explorer::is_permanent(event_id write) const
{
    const graph& all = *current_;
    for (u32 id = write; id < all.size(); ++id) {
        if (all[static_cast<event_id>(id)].is_unusual && all.holds(all.past_of(static_cast<event_id>(id)), write))
            return true;
    }
    return false;
}

bool explorer::is_stuck(u32 thread, u64 ready) const
{
    const graph& all = *current_;
    const std::span<const event_id> own = all.events_of(thread);
    if (own.empty() || all[own.back()].idle_pass == 0)
        return false;
    event_id read = no_event;
    for (const event_id id : own.last(all[own.back()].idle_pass)) {
        if (all[id].what == event_kind::read || (all[id].what == event_kind::choice && all[id].value != 0))
            read = id;
    }
    if (read == no_event)
        return false;
    if (all[read].what == event_kind::choice || all[read].fails_spuriously)
        return true;
    for (const event_id write : std::span(all.location_of(read).writes).subspan(all.position_of(read))) {
        // One of the same value may be another waiter's, and all may hang.
        if (all[write].value == all[read].value)
            continue;
        bool precedes_all = true;
        for (u64 left = ready; left != 0 && precedes_all; left &= left - 1) {
            const std::span<const event_id> other = all.events_of(static_cast<u32>(std::countr_zero(left)));
            precedes_all = !other.empty() && all.holds(all.past_of(other.back()), write);
        }
        if (write < read || precedes_all || is_permanent(write))
            return true;
    }
    return false;
}

u32 explorer::pick(u64 ready, u64 blocked, u32 running)
{
    for (; blocked != 0; blocked &= blocked - 1) {
        if (is_stuck(static_cast<u32>(std::countr_zero(blocked)), ready))
            return no_thread;
    }
    // Any order gives the same graphs, and this one switches least.
    return (ready >> running & 1) != 0 ? running : static_cast<u32>(std::countr_zero(ready));
}

} // namespace ksync::detail::model
