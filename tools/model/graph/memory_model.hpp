// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "graph.hpp"
#include <memory>

namespace ksync::detail::model {

/// An access that is no event, or is looked at as if it were none.
struct earlier_access {
    u32 thread;
    /// The index of the event that it is, or else of the next in its thread.
    u32 epoch;
    bool is_write;
    bool is_atomic;
};

/// The same, for one that a thread has just made.
struct later_access {
    u32 thread;
    /// The event that it is, or else the one before it.
    event_id anchor;
    /// Bit k: its address depends on the event that is k before the anchor.
    u64 depends_on;
    bool is_write;
    bool is_atomic;
};

enum class order_found : u8 {
    none,
    certain,
    /// The earlier access is a plain store, to which a compiler could add a load that would race.
    of_store_alone,
};

/// Says which graphs are consistent. The searches themselves see to it that po and rf have no cycle, and that a
/// read-modify-write follows its source at once. A model must allow each consistent graph's prefixes, and the addition
/// of a write that is last in modification order, or of a read of one.
class memory_model : non_movable {
public:
    virtual ~memory_model() = default;

    /// Fills in the views of an event that is its thread's last.
    virtual void derive(graph& execution, event_id id) = 0;

    /// The least position that this access may read, or be placed after, given only what comes before it.
    virtual u32 oldest_visible(const graph& execution, event_id access) = 0;

    /// For a graph whose accesses all keep to oldest_visible().
    virtual bool is_consistent(const graph& execution) = 0;

    /// With none, the two race.
    virtual order_found order_of(const graph& execution, earlier_access earlier, later_access later) = 0;
};

std::unique_ptr<memory_model> make_rc11();
std::unique_ptr<memory_model> make_lkmm();

} // namespace ksync::detail::model
