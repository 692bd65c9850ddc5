// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "event_sets.hpp"
#include "graph.hpp"

namespace ksync::detail::model {

/// The relations of Linux's memory model over one graph, as sets of predecessors.
///
/// An event *executes after* those that precede it by ppo, rfe, prop within its thread, or pb. The first two follow po
/// and rf. The others start with an access that is overwritten by a write which *propagates* to the event, by
/// cumul-fence and then rfe. So a *propagation* is two sets side by side: the events that propagate, and the accesses
/// that those overwrite.
///
/// A store to part of a word is a read-modify-write in the graph. Here each read has the writes of its own bytes.
///
/// RCU follows its fundamental law. A grace period is two full barriers, between which it reads for each thread that
/// this is outside a critical section. It ends after the sections before that, and starts before the later ones.
class lkmm_relations {
public:
    /// Where a thread stands after an event. Each `covered` counts the thread's plain accesses by their epochs.
    struct thread_order {
        event_id last_wmb = no_event;
        event_id last_rmb = no_event;
        event_id last_release_fence = no_event;
        /// Until the next read-modify-write.
        event_id before_atomic = no_event;
        event_id last_update = no_event;
        event_id last_lock = no_event;
        event_id last_unlock = no_event;
        /// The thread's own one before the last lock.
        event_id unlock_before_lock = no_event;
        /// Those of lower epochs are before a strong fence.
        u32 strongly_covered = 0;
    };

    /// Brings the sets up to date with that graph, which must then outlive their use.
    void describe(const graph& execution);

    [[nodiscard]] std::size_t words() const { return words_; }
    [[nodiscard]] const thread_order& order_after(event_id id) const { return orders_[id]; }
    /// Directly. The graph is consistent unless this has a cycle.
    [[nodiscard]] event_set executed_before(event_id id) const { return row(id, executes_after); }
    /// What has propagated everywhere, by a strong fence, before any access that follows the event.
    [[nodiscard]] event_set propagated_everywhere(event_id id) const { return row(id, everywhere); }

    /// Adds what is known to propagate to that event's thread before the event executes, itself included.
    void add_propagated(growing_set events, event_id id) const;
    /// Adds what a strong fence in place of that event would propagate everywhere.
    void add_seen(growing_set events, event_id id) const { insert(events, row(id, seen)); }
    /// Adds what fences order before an access that comes straight after `anchor`.
    void add_fenced(growing_set events, event_id anchor, bool is_write, bool minds_rmb) const;
    /// Adds the reads of a mask whose bit 0 is `anchor`.
    void add_reads(growing_set events, event_id anchor, u64 mask) const;

    /// Calls `visit` with each write that gives the read a byte.
    template <std::invocable<event_id> F>
    void for_each_source(event_id read, F visit) const
    {
        const graph& all = *graph_;
        u64 wanted = bits_of(all[read]);
        for (event_id write = all[read].source; write != no_event;) {
            if ((bits_of(all[write]) & wanted) != 0)
                visit(write);
            wanted &= ~bits_of(all[write]);
            write = wanted != 0 && all[write].is_update ? all[all.before(write)].source : no_event;
        }
    }

    /// Whether smp_rmb() orders it.
    static bool minds_rmb(const event& step)
    {
        return step.what == event_kind::read && !step.is_silent && step.change.mark != marking::no_return;
    }

private:
    /// An event's sets. From `inherited` on, each is a propagation, and so takes two places.
    enum row_name : u8 {
        executes_after,
        /// What each later access of the thread executes after.
        fenced,
        everywhere,
        /// What precedes it by cumul-fence.
        inherited,
        /// The same, with itself.
        cumulated = inherited + 2,
        /// What precedes each later access of the thread by cumul-fence.
        carried = cumulated + 2,
        // Each of these sums up the thread so far: its writes, its accesses, and those with the writes that they read.
        written = carried + 2,
        accessed = written + 2,
        seen = accessed + 2,
        rows = seen + 2,
    };

    /// A thread's sets.
    enum member_kind : u8 { any_event, any_write, any_read, read_for_rmb, member_kinds };

    static u64 bits_of(const event& access) { return access.slice.mask() << 8 * access.slice.offset; }

    [[nodiscard]] std::size_t start_of(event_id id, row_name name) const
    {
        return (std::size_t{id} * rows + name) * words_;
    }
    [[nodiscard]] std::size_t size_of(row_name name) const { return name < inherited ? words_ : 2 * words_; }
    growing_set row(event_id id, row_name name) { return {rows_.data() + start_of(id, name), size_of(name)}; }
    [[nodiscard]] event_set row(event_id id, row_name name) const
    {
        return {rows_.data() + start_of(id, name), size_of(name)};
    }
    [[nodiscard]] event_set overwritten_in(event_id id, row_name name) const { return row(id, name).subspan(words_); }
    growing_set members(u32 thread, member_kind kind)
    {
        return {members_.data() + (thread * member_kinds + kind) * words_, words_};
    }
    [[nodiscard]] event_set members(u32 thread, member_kind kind) const
    {
        return {members_.data() + (thread * member_kinds + kind) * words_, words_};
    }

    void add(event_id id);
    void continue_thread(event_id id);
    void add_prefix(growing_set events, event_id last) const;
    void fence_strongly(event_id id, event_id last_before);
    void release_at(event_id id, event_id last_before);
    void add_access(event_id id);
    void add_read(event_id id);
    void add_write(event_id id);
    void add_lock(event_id id);
    void acquire_after_control(event_id id);
    void add_fence(event_id id);
    void add_rcu_reader(event_id id);

    const graph* graph_ = nullptr;
    u64 revision_ = 0;
    u32 described_ = 0;
    std::size_t words_ = 0;
    std::vector<u64> rows_;
    std::vector<u64> members_;
    std::vector<thread_order> orders_;
    std::vector<u64> propagated_;
};

} // namespace ksync::detail::model
