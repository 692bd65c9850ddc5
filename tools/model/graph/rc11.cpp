// SPDX-License-Identifier: GPL-2.0-only OR MIT
// RC11, with C++20's release sequences, which only read-modify-writes continue.
//
// Two things are added. A heavy fence is a seq_cst fence that also acts on light ones, as membarrier() does: it orders
// against each as if that were a seq_cst fence too. An access that depends on a read is ordered as if that were a
// consume load.
//
// Source: Lahav, Vafeiadis, Kang, Hur and Dreyer, "Repairing Sequential Consistency in C/C++11", PLDI 2017.
#include "synchronizing_model.hpp"
#include <bit>

namespace ksync::detail::model {

namespace {

/// Finds whether the order of seq_cst accesses and fences (psc) has a cycle.
///
/// Program order is part of psc, so what directly precedes a node fits in two views: one that holds those fences, and
/// one that holds those accesses. There is no cycle if all nodes can be removed, each after all that it must follow.
class seq_cst_order {
public:
    bool is_acyclic(const graph& execution)
    {
        graph_ = &execution;
        width_ = execution.thread_limit() / lanes::threads;
        if (!collect_nodes())
            return true;
        sum_up_locations();
        for (node& each : nodes_) {
            each.views = make_views();
            execution[each.id].what == event_kind::fence ? precede_fence(each) : precede_access(each);
        }
        const bool has_light = std::ranges::any_of(nodes_, [](const node& each) { return each.kind == light_fence; });
        return removes_all(moment::start) && (!has_light || removes_all(moment::end));
    }

private:
    enum role : u8 { access, full_fence, heavy_fence, light_fence, roles };

    /// A heavy fence takes time, in which each other thread runs a full fence. So its start precedes all that follows a
    /// later light fence, and its end follows all that precedes an earlier one. No cycle may go by both at once.
    enum class moment : u8 { start, end };

    struct node {
        event_id id;
        role kind;
        u32 views = 0;
    };

    /// Views come in pairs, and each has its pair's number.
    u32 make_views()
    {
        pool_.resize(pool_.size() + 2 * std::size_t{width_});
        return static_cast<u32>(pool_.size() / width_ / 2 - 1);
    }

    growing_view fences(u32 pair) { return {pool_.data() + 2 * std::size_t{pair} * width_, width_}; }
    growing_view accesses(u32 pair) { return {pool_.data() + (2 * std::size_t{pair} + 1) * width_, width_}; }

    /// Says whether two threads have some.
    bool collect_nodes()
    {
        nodes_.clear();
        pool_.clear();
        u64 threads = 0;
        bool has_heavy = false;
        for (event_id id = 0, end = static_cast<event_id>(graph_->size()); id < end; ++id) {
            const event& each = (*graph_)[id];
            if (each.order != seq_cst)
                continue;
            const role kind = each.is_access()             ? access
                              : each.scope == reach::light ? light_fence
                              : each.scope == reach::heavy ? heavy_fence
                                                           : full_fence;
            nodes_.push_back({id, kind});
            has_heavy = has_heavy || kind == heavy_fence;
        }
        if (!has_heavy)
            std::erase_if(nodes_, [](const node& each) { return each.kind == light_fence; });
        for (const node& each : nodes_)
            threads |= u64{1} << (*graph_)[each.id].thread;
        return std::popcount(threads) > 1;
    }

    /// Twice the position, and one more for a read. An access is eco-before those of a higher rank.
    [[nodiscard]] u32 rank_of(event_id id) const
    {
        return 2 * graph_->position_of(id) + ((*graph_)[id].what == event_kind::read ? 1 : 0);
    }

    /// Adds an access as the source of an edge: itself if it is seq_cst, and each fence that happens before it.
    void add_source(u32 pair, event_id id)
    {
        const event& source = (*graph_)[id];
        unite(fences(pair), graph_->known_at(id));
        if (source.order == seq_cst)
            raise_count(accesses(pair), source.thread, source.index + 1U);
    }

    /// For each location and rank, the sources among the accesses of lower ranks.
    void sum_up_locations()
    {
        below_rank_.clear();
        u32 pairs = 0;
        for (const graph::location& where : graph_->locations()) {
            below_rank_.push_back(pairs);
            pairs += 2 * static_cast<u32>(where.writes.size()) + 3;
        }
        pool_.resize(2 * std::size_t{pairs} * width_);
        for (std::size_t index = 0; index < below_rank_.size(); ++index) {
            const graph::location& where = graph_->locations()[index];
            const u32 first = below_rank_[index];
            if (where.writes.empty())
                continue;
            for (const event_id id : where.accesses)
                add_source(first + rank_of(id) + 1, id);
            for (u32 pair = first + 2; pair < first + 2 * where.writes.size() + 2; ++pair) {
                unite(fences(pair), fences(pair - 1));
                unite(accesses(pair), accesses(pair - 1));
            }
        }
    }

    void precede_access(const node& target)
    {
        const graph& all = *graph_;
        const event& own = all[target.id];
        if (const event_id previous = all.before(target.id); previous != no_event)
            unite(fences(target.views), all.known_at(previous));
        if (own.what == event_kind::write) {
            // mo and rb, which hold all that happens before it at its location
            const u32 lower = below_rank_[own.location] + rank_of(target.id);
            unite(fences(target.views), fences(lower));
            unite(accesses(target.views), accesses(lower));
        } else {
            for (const event_id other : all.location_of(target.id).accesses) {
                if (other != target.id && all.holds(all.known_at(target.id), other))
                    add_source(target.views, other);
            }
        }
        // Program order to another location, happens-before, and program order to another location
        const event_id middle = all.before(all.events_of(own.thread)[own.same_location_since]);
        for (u32 thread = 0; middle != no_event && thread < all.thread_limit(); ++thread) {
            if (const u32 count = count_in(all.known_at(middle), thread); count != 0)
                raise_count(accesses(target.views), thread, all[all.events_of(thread)[count - 1]].same_location_since);
        }
    }

    void precede_fence(const node& target)
    {
        const graph& all = *graph_;
        const view known = all.known_at(target.id);
        unite(fences(target.views), known);
        for (std::size_t index = 0; index < below_rank_.size(); ++index) {
            const graph::location& where = all.locations()[index];
            u32 highest = 0;
            u32 highest_write = 0;
            for (const event_id id : where.writes.empty() ? std::span<const event_id>() : std::span(where.accesses)) {
                const u32 rank = all.holds(known, id) ? rank_of(id) : 0;
                highest = std::max(highest, rank);
                highest_write = std::max(highest_write, rank % 2 == 0 ? rank : 0);
            }
            unite(fences(target.views), fences(below_rank_[index] + highest));
            unite(accesses(target.views), accesses(below_rank_[index] + highest_write));
        }
        for (u32 thread = 0; thread < all.thread_limit(); ++thread) {
            const u32 count = count_in(known, thread);
            if (count == 0)
                continue;
            // The last that it knows of a thread has no successor there, and needs one at its location.
            const event_id last = all.events_of(thread)[count - 1];
            const auto follows = [&](event_id other) {
                return other != last && all.holds(known, other) && all.holds(all.known_at(other), last);
            };
            const bool precedes = all[last].is_access() && all[last].order == seq_cst &&
                                  std::ranges::any_of(all.location_of(last).accesses, follows);
            raise_count(accesses(target.views), thread, precedes ? count : count - 1);
        }
    }

    /// Whether one of the nodes that are left must come before it.
    bool is_held_back(const node& target, moment of_heavy)
    {
        const event& own = (*graph_)[target.id];
        for (const node& other : firsts_) {
            const event& rival = (*graph_)[other.id];
            const role light_side = of_heavy == moment::start ? target.kind : other.kind;
            const role far_side = of_heavy == moment::start ? other.kind : target.kind;
            if (light_side == light_fence && far_side != heavy_fence)
                continue;
            const view sources = other.kind == access ? accesses(target.views) : fences(target.views);
            if (rival.thread == own.thread ? rival.index < own.index : graph_->holds(sources, other.id))
                return true;
        }
        return false;
    }

    bool removes_all(moment of_heavy)
    {
        // Each thread's nodes of one role go in their order, so only the first of each can hold back another.
        std::array<u32, 64 * roles> heads; // NOLINT(cppcoreguidelines-pro-type-member-init): filled as far as is used
        const auto count = static_cast<u32>(nodes_.size());
        std::fill_n(heads.begin(), graph_->thread_limit() * roles, count);
        successors_.resize(count);
        for (u32 index = count; index-- > 0;)
            successors_[index] =
                std::exchange(heads[u32{(*graph_)[nodes_[index].id].thread} * roles + nodes_[index].kind], index);
        firsts_.clear();
        first_indices_.clear();
        for (const u32 head : std::span(heads).first(std::size_t{graph_->thread_limit()} * roles)) {
            if (head != count) {
                firsts_.push_back(nodes_[head]);
                first_indices_.push_back(head);
            }
        }
        for (std::size_t slot = 0, failures = 0; failures < firsts_.size();) {
            slot = slot < firsts_.size() ? slot : 0;
            if (is_held_back(firsts_[slot], of_heavy)) {
                ++failures;
                ++slot;
                continue;
            }
            failures = 0;
            if (const u32 next = successors_[first_indices_[slot]]; next != count) {
                firsts_[slot] = nodes_[first_indices_[slot] = next];
            } else {
                firsts_.erase(firsts_.begin() + static_cast<std::ptrdiff_t>(slot));
                first_indices_.erase(first_indices_.begin() + static_cast<std::ptrdiff_t>(slot));
            }
        }
        return firsts_.empty();
    }

    const graph* graph_ = nullptr;
    u32 width_ = 0;
    std::vector<node> nodes_;
    std::vector<lanes> pool_;
    std::vector<u32> below_rank_;
    std::vector<u32> successors_;
    std::vector<node> firsts_;
    std::vector<u32> first_indices_;
};

class rc11 final : public synchronizing_model {
public:
    bool is_consistent(const graph& all) override { return seq_cst_.is_acyclic(all); }

    order_found order_of(const graph& all, earlier_access earlier, later_access later) override
    {
        return orders(all, earlier, later) ? order_found::certain : order_found::none;
    }

private:
    bool orders(const graph& all, earlier_access earlier, later_access later)
    {
        const view known = with_dependencies(all, later.anchor, later.depends_on);
        if (count_in(known, earlier.thread) > earlier.epoch)
            return true;
        if (!earlier.is_atomic || !earlier.is_write ||
            count_in(all.past_of(later.anchor), earlier.thread) <= earlier.epoch)
            return false;
        // A write that has been read is done, so its word may be freed. C++ forgets to say so where fences order them.
        const event_id write = all.events_of(earlier.thread)[earlier.epoch];
        return std::ranges::any_of(all.location_of(write).accesses, [&](event_id other) {
            return all.holds(known, other) && all.position_of(other) >= all[write].position;
        });
    }

    seq_cst_order seq_cst_;
};

} // namespace

std::unique_ptr<memory_model> make_rc11() { return std::make_unique<rc11>(); }

} // namespace ksync::detail::model
