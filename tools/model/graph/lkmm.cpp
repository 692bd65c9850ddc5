// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Linux's memory model (LKMM), for graphs in which po and rf have no cycle.
//
// Coherence and atomicity come from the search, with oldest_visible(). The axioms for happens-before, propagation and
// RCU together say that no event executes after itself. Plain accesses are judged by the model's rules for data races:
// each must be bounded by marked accesses, between which there is visibility, or for a read at least execution order.
//
// It finds no race in three cases where Linux promises an order that those rules do not state. Code with preemption
// off is an RCU reader. A reader's end bounds its plain accesses, as a release would. An acquire also acquires for
// the thread's own updates that lead to its value.
// One more is accepted as an assumption, since Linux's MCS queues rely on it: smp_wmb() between a plain store and
// the news that lets another thread overwrite it.
//
// Source: Alglave, Maranget, McKenney, Parri and Stern, "Frightening Small Children and Disconcerting Grown-ups",
//         ASPLOS 2018, and Linux 6.12's tools/memory-model.
#include "lkmm_relations.hpp"
#include "synchronizing_model.hpp"

namespace ksync::detail::model {

namespace {

class lkmm final : public synchronizing_model {
public:
    bool is_consistent(const graph& all) override
    {
        relations_.describe(all);
        // A depth-first search, in which an event is done once all that it executes after is.
        const growing_set done = emptied(done_);
        const growing_set entered = emptied(visible_);
        for (u32 root = 0; root < all.size(); ++root) {
            if (!contains(done, static_cast<event_id>(root)))
                path_.assign(1, static_cast<event_id>(root));
            while (!path_.empty()) {
                insert(entered, path_.back());
                const event_id next = first_in(relations_.executed_before(path_.back()), done);
                if (next == no_event) {
                    insert(done, path_.back());
                    path_.pop_back();
                } else if (contains(entered, next)) {
                    path_.clear();
                    return false;
                } else {
                    path_.push_back(next);
                }
            }
        }
        return true;
    }

    order_found order_of(const graph& all, earlier_access earlier, later_access later) override
    {
        if (count_in(with_dependencies(all, later.anchor, later.depends_on), earlier.thread) > earlier.epoch)
            return order_found::certain;
        // Without a path of po and rf, some execution has both as their threads' last steps.
        if (count_in(all.past_of(later.anchor), earlier.thread) <= earlier.epoch)
            return order_found::none;
        relations_.describe(all);
        if (earlier.is_write && later.is_atomic && later.is_write && all[later.anchor].is_update) {
            const event_id read = all.before(later.anchor);
            if (!all[read].is_silent && !is_visible(all, earlier, {later.thread, read, 0, false, true}))
                return order_found::none;
        }
        return order_of_one(all, earlier, later);
    }

private:
    growing_set emptied(std::vector<u64>& set) const
    {
        set.assign(relations_.words(), 0);
        return set;
    }

    /// The later one only reads or only writes.
    order_found order_of_one(const graph& all, earlier_access earlier, later_access later)
    {
        if (!earlier.is_write) {
            find_bounds(all, later);
            return is_executed(all, earlier) ? order_found::certain : order_found::none;
        }
        // The compiler may load from where it is about to store, or has stored.
        if (later.is_write && !later.is_atomic &&
            !is_visible(all, earlier, {later.thread, later.anchor, later.depends_on, false, false}))
            return order_found::none;
        if (!is_visible(all, earlier, later))
            return order_found::none;
        if (!later.is_write || earlier.is_atomic || is_executed(all, earlier))
            return order_found::certain;
        return later.is_atomic ? order_found::of_store_alone : order_found::none;
    }

    /// Fills `done_` with the events that execute before that access.
    void find_bounds(const graph& all, later_access later)
    {
        const growing_set bounds = emptied(done_);
        // Before a thread's first event, the anchor is its spawn.
        if (later.is_atomic || later.thread != all[later.anchor].thread) {
            insert(bounds, later.anchor);
        } else {
            relations_.add_fenced(bounds, later.anchor, later.is_write, !later.is_write);
            relations_.add_reads(bounds, later.anchor, later.depends_on);
        }
        const growing_set followed = emptied(visible_);
        for (event_id next = 0; (next = first_in(bounds, followed)) != no_event;) {
            insert(followed, next);
            insert(bounds, relations_.executed_before(next));
        }
    }

    /// Whether a fence orders that plain access before an event of its thread, taking it as a read or as a write.
    [[nodiscard]] bool is_fenced(const graph& all, earlier_access earlier, event_id id, bool as_write) const
    {
        const event& bound = all[id];
        const lkmm_relations::thread_order& order = relations_.order_after(id);
        const auto is_after = [&](event_id fence) { return fence != no_event && all[fence].index >= earlier.epoch; };
        if (is_strongly_fenced(all, earlier, id))
            return true;
        if (bound.what == event_kind::write && (releases(bound.order) || is_after(order.last_release_fence)))
            return true;
        return as_write ? bound.what == event_kind::write && is_after(order.last_wmb)
                        : lkmm_relations::minds_rmb(bound) && is_after(order.last_rmb);
    }

    [[nodiscard]] bool is_strongly_fenced(const graph& all, earlier_access earlier, event_id id) const
    {
        return relations_.order_after(id).strongly_covered > earlier.epoch || all[id].what == event_kind::spawn ||
               all[id].what == event_kind::end;
    }

    /// The earlier access itself, if it is an event, and all that follows it in its thread.
    static std::span<const event_id> from(const graph& all, earlier_access earlier)
    {
        return all.events_of(earlier.thread).subspan(earlier.epoch);
    }

    /// rw-xbstar
    [[nodiscard]] bool is_executed(const graph& all, earlier_access earlier) const
    {
        if (earlier.is_atomic)
            return contains(done_, from(all, earlier)[0]);
        return std::ranges::any_of(
            from(all, earlier), [&](event_id id) { return contains(done_, id) && is_fenced(all, earlier, id, false); });
    }

    /// ww-vis or wr-vis. It leaves the later access's bounds in `done_`.
    bool is_visible(const graph& all, earlier_access earlier, later_access later)
    {
        find_bounds(all, later);
        const growing_set visible = emptied(visible_);
        const bool has_begun = all[later.anchor].thread == later.thread;
        if (!later.is_atomic && has_begun)
            insert(visible, relations_.propagated_everywhere(later.anchor));
        for_each_in(done_, [&](event_id id) {
            const event& each = all[id];
            if (each.thread == later.thread)
                relations_.add_propagated(visible, id);
            // The fence that follows a fully ordered access does not order that access itself.
            const bool is_before_its_fence =
                each.is_access() && each.order == seq_cst && each.outcome != reaction::writes;
            if (each.what == event_kind::spawn || each.what == event_kind::end)
                relations_.add_seen(visible, id);
            else if (const event_id at = is_before_its_fence ? all.before(id) : id; at != no_event)
                insert(visible, relations_.propagated_everywhere(at));
        });
        add_rmw_sequences(all, visible);
        if (earlier.is_atomic && contains(visible, from(all, earlier)[0]))
            return true;
        return std::ranges::any_of(from(all, earlier).subspan(earlier.is_atomic ? 1 : 0), [&](event_id id) {
            const earlier_access gap{earlier.thread, earlier.epoch + (earlier.is_atomic ? 1 : 0), true, false};
            return (contains(done_, id) && is_strongly_fenced(all, gap, id)) ||
                   (contains(visible, id) && is_fenced(all, gap, id, true));
        });
    }

    /// A write is visible where an update of it is.
    void add_rmw_sequences(const graph& all, growing_set visible)
    {
        const growing_set followed = emptied(followed_);
        for (event_id next = 0; (next = first_in(visible, followed)) != no_event;) {
            insert(followed, next);
            if (all[next].is_update && !all[all.before(next)].is_silent)
                relations_.for_each_source(all.before(next), [&](event_id write) { insert(visible, write); });
        }
    }

    lkmm_relations relations_;
    std::vector<u64> done_;
    std::vector<u64> visible_;
    std::vector<u64> followed_;
    std::vector<event_id> path_;
};

} // namespace

std::unique_ptr<memory_model> make_lkmm() { return std::make_unique<lkmm>(); }

} // namespace ksync::detail::model
