// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "search.hpp"
#include <tools/harness/basics.hpp>

namespace ksync::detail::model {

/// Builds one consistent graph after another, at random. Any graph can come of it, since po and rf have no cycle.
class sampler final : public search {
public:
    /// The search's depth varies, up to `deepest`.
    sampler(memory_model& model, u32 threads, search_depth deepest, u64 seed);

    bool advance() override;
    u32 pick(u64 ready, u64 blocked, u32 running) override;
    bool add(const event& proposal) override;
    [[nodiscard]] bool resumes_waits() const override { return true; }

    /// In each of two copies of the process, so that they go different ways.
    void branch_off(bool second) { random_ = random_numbers(scatter(random_.next()) + (second ? 1 : 0)); }

private:
    /// A long execution turns fair and fresh, so that all that can end does.
    [[nodiscard]] bool is_calm() const { return graph_.size() > deepest_.events_per_thread / 2; }
    bool deviates(u32 odds) { return !is_calm() && random_.one_in(odds); }
    u32 any_position(event_id access);
    bool read_at(event_id read, u32 position);
    void add_write(event_id write);

    memory_model& model_;
    graph graph_;
    const u32 threads_;
    const search_depth deepest_;
    random_numbers random_;
    u32 switch_odds_ = 1;
    u32 stale_odds_ = 1;
};

} // namespace ksync::detail::model
