// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "memory_model.hpp"

namespace ksync::detail::model {

inline constexpr u32 no_thread = ~u32{0};

/// How much of what could go on for ever a search follows.
struct search_depth {
    /// Spurious failures and wake-ups, for each thread.
    u32 oddities = 0;
    /// Passes of a loop that read the same again, before the rest are taken as one.
    u32 repeated_passes = 1;
    u32 events_per_thread = 0;
    bool is_sampled = false;
};

/// Decides what a program's next events read and where its writes go. The program is run once for each graph: first
/// along the events that the graph has, and then on.
class search : non_movable {
public:
    virtual ~search() = default;

    [[nodiscard]] graph& current() const { return *current_; }
    [[nodiscard]] const search_depth& depth() const { return depth_; }

    /// Moves to the next graph to go on from. Says whether there is one.
    virtual bool advance() = 0;
    /// Which thread adds the next event, or none if this execution is of no more use. Each set has a bit a thread.
    virtual u32 pick(u64 ready, u64 blocked, u32 running) = 0;
    /// Adds it, and the write that follows from it, if any. Says whether the execution goes on.
    virtual bool add(const event& proposal) = 0;
    /// Whether a blocked thread polls again when it could find something new. If not, only a revisit frees it.
    [[nodiscard]] virtual bool resumes_waits() const = 0;

protected:
    explicit search(search_depth depth) : depth_(depth) {}

    graph* current_ = nullptr;
    search_depth depth_;
};

/// Runs one graph again, and adds nothing to it.
class replay final : public search {
public:
    replay(graph recorded, search_depth depth) : search(depth), graph_(std::move(recorded)) { current_ = &graph_; }

    bool advance() override { return true; }
    u32 pick(u64, u64, u32) override { return no_thread; }
    bool add(const event&) override { return false; }
    [[nodiscard]] bool resumes_waits() const override { return false; }

private:
    graph graph_;
};

} // namespace ksync::detail::model
