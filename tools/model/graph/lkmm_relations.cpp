// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "lkmm_relations.hpp"

namespace ksync::detail::model {

namespace {

bool is_unlock(const event& step)
{
    return step.what == event_kind::write && step.change.mark == marking::spinlock && step.order == release;
}

/// A successful one of Linux's atomic read-modify-writes, by its read.
bool is_atomic_update(const event& read)
{
    return read.outcome == reaction::writes && !read.is_silent && read.change.mark != marking::spinlock;
}

} // namespace

void lkmm_relations::describe(const graph& execution)
{
    constexpr u32 room_to_grow = 32;
    const u32 size = execution.size();
    if (graph_ != &execution || revision_ != execution.revision() || size < described_ || size > 64 * words_) {
        graph_ = &execution;
        revision_ = execution.revision();
        described_ = 0;
        words_ = (size + room_to_grow) / 64 + 1;
        members_.assign(words_ * execution.thread_limit() * member_kinds, 0);
    }
    if (const std::size_t needed = words_ * size * rows; rows_.size() < needed)
        rows_.resize(needed);
    orders_.resize(size);
    for (u32 id = described_; id < size; ++id)
        insert(members(execution.events()[id].thread, any_event), static_cast<event_id>(id));
    for (; described_ < size; ++described_) {
        const auto id = static_cast<event_id>(described_);
        const event& own = execution[id];
        // A revisited read comes before its source, but all that follows from it comes after both.
        if (own.source == no_event || own.source < id)
            add(id);
        for (const event_id read :
             own.has_revisited ? std::span(execution.location_of(id).accesses) : std::span<const event_id>()) {
            if (read < id && execution[read].source == id)
                add(read);
        }
    }
}

void lkmm_relations::add(event_id id)
{
    const graph& all = *graph_;
    const event& own = all[id];
    continue_thread(id);
    if (own.what == event_kind::write && own.change.mark == marking::rcu) {
        add_rcu_reader(id);
    } else if (own.is_access()) {
        add_access(id);
    } else if (own.what == event_kind::spawn || own.what == event_kind::end) {
        // Only the other thread's side is a strong fence.
        add_prefix(row(id, executes_after), all.before(id));
    } else {
        if (own.what == event_kind::fence)
            add_fence(id);
        else if (own.what == event_kind::join)
            fence_strongly(id, own.source);
        insert(row(id, executes_after), row(id, fenced));
    }
}

void lkmm_relations::continue_thread(event_id id)
{
    const event_id previous = graph_->before(id);
    const growing_set own(rows_.data() + start_of(id, executes_after), rows * words_);
    if ((*graph_)[id].index == 0) {
        std::ranges::fill(own, 0);
        orders_[id] = {};
        return fence_strongly(id, previous);
    }
    std::copy_n(rows_.data() + start_of(previous, executes_after), own.size(), own.data());
    for (const row_name name : {executes_after, inherited, cumulated})
        std::ranges::fill(row(id, name), 0);
    orders_[id] = orders_[previous];
}

void lkmm_relations::add_prefix(growing_set events, event_id last) const
{
    if (last != no_event)
        insert_up_to(events, members((*graph_)[last].thread, any_event), last);
}

/// Orders `last_before` and all before it in its thread, against the event and all after it.
void lkmm_relations::fence_strongly(event_id id, event_id last_before)
{
    if (last_before == no_event)
        return;
    const event_set before = row(last_before, seen);
    add_prefix(row(id, fenced), last_before);
    insert(row(id, fenced), overwritten_in(last_before, seen));
    insert(row(id, everywhere), before);
    insert(row(id, carried), before);
    insert(row(id, seen), before);
    if (const event& last = (*graph_)[last_before]; last.thread == (*graph_)[id].thread)
        orders_[id].strongly_covered = std::max(orders_[id].strongly_covered, last.index + 1U);
}

void lkmm_relations::release_at(event_id id, event_id last_before)
{
    if (last_before == no_event)
        return;
    add_prefix(row(id, executes_after), last_before);
    insert(row(id, inherited), row(last_before, seen));
}

void lkmm_relations::add_fenced(growing_set events, event_id anchor, bool is_write, bool minds_rmb) const
{
    const thread_order& order = orders_[anchor];
    const u32 thread = (*graph_)[anchor].thread;
    insert(events, row(anchor, fenced));
    if (minds_rmb)
        insert_up_to(events, members(thread, read_for_rmb), order.last_rmb);
    if (!is_write)
        return;
    add_prefix(events, order.last_release_fence);
    if (order.last_wmb != no_event) {
        insert_up_to(events, members(thread, any_write), order.last_wmb);
        // The reads that gave an address to a plain write before it.
        add_reads(events, order.last_wmb, (*graph_)[order.last_wmb].depends_on.address << 1);
    }
}

void lkmm_relations::add_reads(growing_set events, event_id anchor, u64 mask) const
{
    const event& last = (*graph_)[anchor];
    for (; mask != 0 && std::countr_zero(mask) <= last.index; mask &= mask - 1) {
        const event_id id = graph_->events_of(last.thread)[last.index - static_cast<u32>(std::countr_zero(mask))];
        if ((*graph_)[id].what == event_kind::read)
            insert(events, id);
    }
}

void lkmm_relations::add_propagated(growing_set events, event_id id) const
{
    const event& own = (*graph_)[id];
    insert(events, row(id, cumulated));
    if (own.what != event_kind::read || own.is_silent)
        return;
    for_each_source(id, [&](event_id write) {
        if ((*graph_)[write].thread != own.thread)
            insert(events, row(write, cumulated));
    });
}

void lkmm_relations::add_access(event_id id)
{
    const graph& all = *graph_;
    const event& own = all[id];
    const bool is_write = own.what == event_kind::write;
    const event_id previous = all.before(id);
    thread_order& order = orders_[id];
    if (is_atomic_update(own))
        fence_strongly(id, std::exchange(order.before_atomic, no_event));
    if (own.order == seq_cst && !(own.is_update && all[previous].order == seq_cst)) {
        fence_strongly(id, previous);
        order.strongly_covered = own.index + 1U;
    }
    if (own.is_update && own.change.mark == marking::spinlock && !is_unlock(own))
        add_lock(id);

    const growing_set before = row(id, executes_after);
    add_fenced(before, id, is_write, minds_rmb(own));
    // That orders no plain access, so it is no fence.
    if (order.unlock_before_lock != no_event)
        add_prefix(before, all.before(order.unlock_before_lock));
    add_reads(before, id,
              (own.depends_on.address | (is_write ? own.depends_on.data | own.depends_on.control : 0)) << 1);
    insert(row(id, inherited), row(id, carried));
    is_write ? add_write(id) : add_read(id);
    insert(row(id, cumulated), row(id, inherited));
    insert(row(id, cumulated), id);
    insert(row(id, accessed), row(id, cumulated));
    if (is_write)
        insert(row(id, written), row(id, cumulated));

    propagated_.assign(2 * words_, 0);
    add_propagated(propagated_, id);
    insert(row(id, seen), propagated_);
    // prop within a thread, which is never from an event to itself
    const growing_set overwritten = std::span(propagated_).subspan(words_);
    erase(overwritten, id);
    insert(before, overwritten, members(own.thread, any_event));

    if (!is_write && acquires(own.order))
        insert(row(id, fenced), id);
    if (own.order == seq_cst && own.outcome != reaction::writes)
        fence_strongly(id, id);
}

void lkmm_relations::add_read(event_id id)
{
    const graph& all = *graph_;
    const event& own = all[id];
    if (own.is_silent)
        return;
    insert(members(own.thread, any_read), id);
    if (minds_rmb(own))
        insert(members(own.thread, read_for_rmb), id);
    for_each_source(id, [&](event_id write) {
        if (all[write].thread != own.thread)
            insert(row(id, executes_after), write);
        else
            add_reads(row(id, executes_after), write,
                      (all[write].depends_on.address | all[write].depends_on.data) << 1);
    });
}

void lkmm_relations::add_write(event_id id)
{
    const graph& all = *graph_;
    const event& own = all[id];
    thread_order& order = orders_[id];
    const event_id previous = all.before(id);
    insert(members(own.thread, any_write), id);
    // A fully ordered update has its fences outside, and none between its read and its write.
    if (releases(own.order) && own.order != seq_cst)
        release_at(id, previous);
    release_at(id, order.last_release_fence);
    if (order.last_wmb != no_event)
        insert(row(id, inherited), row(order.last_wmb, written));
    if (own.is_update && !all[previous].is_silent) {
        for_each_source(previous, [&](event_id write) { insert(row(id, inherited), row(write, inherited)); });
        if (is_atomic_update(all[previous]))
            order.last_update = id;
    }
    if (is_unlock(own))
        order.last_unlock = id;
    const growing_set overwritten = row(id, cumulated).subspan(words_);
    for (const event_id other : all.location_of(id).accesses) {
        if (all.position_of(other) < own.position)
            insert(overwritten, other);
    }
}

/// po-unlock-lock-po, for the write that takes a spinlock.
void lkmm_relations::add_lock(event_id id)
{
    const graph& all = *graph_;
    thread_order& order = orders_[id];
    order.last_lock = id;
    order.unlock_before_lock = order.last_unlock;
    const auto follow = [&](event_id unlock) {
        if (unlock == no_event || !is_unlock(all[unlock]) || all[unlock].index == 0)
            return;
        insert(row(id, carried), row(all.before(unlock), accessed));
    };
    follow(order.last_unlock);
    for_each_source(all.before(id), follow);
}

/// Linux defines this barrier as an acquire for the loads that control it. So, as in C++, it also acquires for the
/// thread's own updates that lead to their values: a reference count's last put may read the same thread's get.
void lkmm_relations::acquire_after_control(event_id id)
{
    const graph& all = *graph_;
    propagated_.assign(words_, 0);
    add_reads(propagated_, id, all[id].depends_on.control << 1);
    for_each_in(propagated_, [&](event_id read) {
        const auto is_own_update = [&](event_id write) {
            return write != no_event && all[write].is_update && all[write].thread == all[id].thread;
        };
        for (insert(row(id, fenced), read); is_own_update(all[read].source); insert(row(id, fenced), read))
            read = all.before(all[read].source);
    });
}

void lkmm_relations::add_fence(event_id id)
{
    const graph& all = *graph_;
    const event& own = all[id];
    thread_order& order = orders_[id];
    switch (own.scope) {
    case reach::kernel:
        order.last_rmb = acquires(own.order) ? id : order.last_rmb;
        order.last_wmb = releases(own.order) ? id : order.last_wmb;
        break;
    case reach::before_atomic:
        order.before_atomic = id;
        break;
    case reach::after_atomic:
        fence_strongly(id, order.last_update);
        break;
    case reach::after_spinlock:
        fence_strongly(id, order.last_lock);
        break;
    case reach::after_unlock_lock:
        fence_strongly(id, order.unlock_before_lock);
        if (order.last_lock != no_event) {
            for_each_source(all.before(order.last_lock),
                            [&](event_id write) { fence_strongly(id, is_unlock(all[write]) ? write : no_event); });
        }
        break;
    case reach::after_control:
        order.last_rmb = id;
        acquire_after_control(id);
        break;
    default:
        if (own.order == seq_cst) {
            fence_strongly(id, all.before(id));
            order.strongly_covered = own.index + 1U;
            break;
        }
        // C's own weaker fences, which Linux does not have.
        if (acquires(own.order))
            insert(row(id, fenced), members(own.thread, any_read));
        order.last_release_fence = releases(own.order) ? id : order.last_release_fence;
    }
}

/// Its word orders nothing but against grace periods, so its writes join none of the thread's sums.
void lkmm_relations::add_rcu_reader(event_id id)
{
    const graph& all = *graph_;
    const event& own = all[id];
    if (releases(own.order)) {
        release_at(id, all.before(id));
        insert(row(id, cumulated), row(id, inherited));
        return insert(row(id, cumulated), id);
    }
    insert(row(id, fenced), id);
    for (event_id other : all.location_of(id).accesses) {
        if (all[other].what != event_kind::read || all.position_of(other) >= own.position ||
            all[other].outcome == reaction::waits)
            continue;
        // The grace period's start
        while (all[other].what != event_kind::fence)
            other = all.before(other);
        insert(row(id, executes_after), other);
    }
}

} // namespace ksync::detail::model
