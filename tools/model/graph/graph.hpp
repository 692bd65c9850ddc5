// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "event.hpp"
#include "view.hpp"
#include <array>
#include <vector>

namespace ksync::detail::model {

/// An execution, or the start of one: each thread's events in program order (po), the write that each read reads (rf),
/// and each location's writes in modification order (mo). It knows no memory model, but keeps two views an event for
/// one.
class graph {
public:
    struct location {
        u64 first_value = 0;
        /// In modification order.
        std::vector<event_id> writes;
        /// Reads and writes, in the order in which they were added.
        std::vector<event_id> accesses;
    };

    /// Empties it, and makes room for that many threads.
    void reset(u32 threads);

    [[nodiscard]] u32 thread_limit() const { return width_ * lanes::threads; }
    /// It stays the same only while events are added at the end, each as the last write or reading that.
    [[nodiscard]] u64 revision() const { return revision_; }
    [[nodiscard]] u32 size() const { return static_cast<u32>(events_.size()); }
    [[nodiscard]] event_id last() const { return static_cast<event_id>(events_.size() - 1); }
    const event& operator[](event_id id) const { return events_[id]; }
    event& operator[](event_id id) { return events_[id]; }
    [[nodiscard]] std::span<const event> events() const { return events_; }
    [[nodiscard]] std::span<const event_id> events_of(u32 thread) const { return threads_[thread]; }
    [[nodiscard]] std::span<const location> locations() const { return {locations_.data(), locations_used_}; }
    [[nodiscard]] const location& location_of(event_id access) const { return locations_[events_[access].location]; }

    /// The event before it in its thread, or else the thread's spawn, or else none.
    [[nodiscard]] event_id before(event_id id) const
    {
        const event& own = events_[id];
        return own.index != 0 ? threads_[own.thread][own.index - 1U] : spawns_[own.thread];
    }

    /// The place in modification order of a write, or of the one that a read reads.
    [[nodiscard]] u32 position_of(event_id access) const
    {
        const event& own = events_[access];
        return own.what == event_kind::write ? own.position : own.source == no_event ? 0 : events_[own.source].position;
    }

    [[nodiscard]] static event_id write_at(const location& where, u32 position)
    {
        return position == 0 ? no_event : where.writes[position - 1];
    }

    [[nodiscard]] u64 value_at(const location& where, u32 position) const
    {
        return position == 0 ? where.first_value : events_[where.writes[position - 1]].value;
    }

    /// Whether a read-modify-write has read the write at that position, so that nothing may come between them.
    [[nodiscard]] bool is_taken(const location& where, u32 position) const
    {
        return position < where.writes.size() && events_[where.writes[position]].is_update;
    }

    [[nodiscard]] bool holds(view events, event_id id) const
    {
        return count_in(events, events_[id].thread) > events_[id].index;
    }

    /// The event, and all that leads to it by po and rf.
    [[nodiscard]] view past_of(event_id id) const { return view_at(id, 0); }
    /// The event, and all that happens before it.
    [[nodiscard]] view known_at(event_id id) const { return view_at(id, 1); }
    growing_view known_at(event_id id) { return view_at(id, 1); }
    /// What a write passes on to an acquire.
    [[nodiscard]] view released_by(event_id id) const { return view_at(id, 2); }
    growing_view released_by(event_id id) { return view_at(id, 2); }

    u16 add_location(u64 first_value);
    /// A read then needs a source, and a write a place.
    event_id append(const event& fresh);
    /// For a read that is its thread's last event.
    void set_source(event_id read, u32 position, bool fails_spuriously);
    /// Adds the write of a read whose outcome is one.
    event_id append_write_of(event_id read);
    /// Also moves one that has a place.
    void place(event_id write, u32 position);
    /// Removes all that was added after it.
    void truncate(event_id last_kept);
    /// Becomes `whole` without what was added after `read` and is not in the past of `write`, which is its last event
    /// and loses its place. Both keep their places in the order of addition: `read` its number too.
    void assign_restricted(const graph& whole, event_id read, event_id write);

private:
    static constexpr u32 views_per_event = 3;

    [[nodiscard]] view view_at(event_id id, u32 which) const
    {
        return {views_.data() + std::size_t{id * views_per_event + which} * width_, width_};
    }

    growing_view view_at(event_id id, u32 which)
    {
        return {views_.data() + std::size_t{id * views_per_event + which} * width_, width_};
    }

    event_id link(const event& fresh);
    void find_past(event_id id);
    void unplace(event_id write);
    void renumber(const location& where, u32 from);
    void revise() { revision_ = ++revisions_; }

    /// Of all graphs, so that no two share a number unless one is the other's copy.
    static inline constinit u64 revisions_ = 0;

    u64 revision_ = 0;
    u32 width_ = 1;
    std::vector<event> events_;
    std::vector<lanes> views_;
    std::array<std::vector<event_id>, 64> threads_;
    std::array<event_id, 64> spawns_{};
    /// Those beyond the count only keep their memory.
    std::vector<location> locations_;
    std::size_t locations_used_ = 0;
    std::vector<event_id> new_ids_;
    std::vector<u16> new_locations_;
};

} // namespace ksync::detail::model
