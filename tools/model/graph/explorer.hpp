// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "search.hpp"
#include <deque>
#include <tools/harness/basics.hpp>

namespace ksync::detail::model {

/// Meets each consistent graph once, in memory that depends only on their size.
///
/// A new read may read each write that it can see, and a new write take each place in modification order. A write may
/// also *revisit* a read that is not in its past: the read then reads it, and all that was added after the read goes,
/// unless it is in the write's past. Many graphs lead to the same revisit, so it is made only from the one in which the
/// read and all that goes were added *maximally*: as the last write, or reading that.
///
/// Source: Kokologiannakis, Marmanis, Gladstein and Vafeiadis, "Truly Stateless, Optimal Dynamic Partial Order
///           Reduction", POPL 2022.
class explorer final : public search {
public:
    explorer(memory_model& model, u32 threads, search_depth depth);

    bool advance() override;
    u32 pick(u64 ready, u64 blocked, u32 running) override;
    bool add(const event& proposal) override;
    [[nodiscard]] bool resumes_waits() const override { return false; }

    [[nodiscard]] bool can_split() const { return branches_.size() > 1; }
    /// Between executions, in each of two copies of the process: keeps every other branch that is still to be taken.
    void keep_half(bool second);
    /// For an estimate of the search's size, in place of advance(): goes on with one branch at random, and drops the
    /// others. Returns how many that stands for, or 0 at the end.
    double advance_at_random(random_numbers& random);

private:
    /// Another way to add an event that a graph on the stack has.
    struct branch {
        enum kind : u8 { read_from, place_at, revisit, answer };

        kind how;
        bool fails_spuriously;
        event_id id;
        /// A position, a read or an answer.
        u32 operand;
        u32 level;
    };

    /// Each revisit makes a new graph, and the old one waits for its other branches.
    struct level {
        graph events;
        /// The revisit that made it.
        event_id read = no_event;
        event_id write = no_event;
    };

    void add_read(event_id read);
    void add_write(event_id write);
    bool add_write_of(event_id read);
    void branch_on_read(branch::kind how, event_id id, u32 operand, const event& read, u64 word, bool is_first);
    void branch_on_places(event_id write, u32 oldest);
    void branch_on_revisits(event_id write, event_id latest_read);
    [[nodiscard]] bool was_added_maximally(event_id id, view kept) const;

    bool take_last();
    bool take(const branch& next);
    bool revisit(const branch& next);
    bool settle(event_id read);

    [[nodiscard]] bool is_stuck(u32 thread, u64 ready) const;
    [[nodiscard]] bool is_permanent(event_id write) const;

    memory_model& model_;
    std::deque<level> levels_;
    u32 level_ = 0;
    std::vector<branch> branches_;
    bool has_begun_ = false;
};

} // namespace ksync::detail::model
