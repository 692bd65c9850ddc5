// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ctime>
#include <tools/harness/basics.hpp>
#include <vector>

namespace ksync::detail::model {

/// Limits count this time, so that a busy machine searches as far as a quiet one.
inline u64 cpu_time_ns() { return static_cast<u64>(std::clock()) * (second / CLOCKS_PER_SEC); }

/// Makes an execution's choices. Option 0 is the ordinary one, and the others may be deviations:
/// a preemption, a stale load, a spurious failure or wake-up, or an early timeout.
class search {
public:
    static constexpr u32 unbounded = ~u32{0};

    /// Depth first, through every execution with at most `deviations`.
    static search within(u32 deviations, u64 most_executions) { return {false, deviations, most_executions, 0}; }
    static search at_random(u64 executions, u64 seed) { return {true, unbounded, executions, seed}; }

    enum class choice : u8 { free, preemption, oddity };

    u32 choose(u32 options, choice kind)
    {
        if (options < 2)
            return 0;
        if (is_random_)
            return choose_at_random(options, kind);
        if (kind != choice::free && spent_ == bound_) {
            was_cut_ = true;
            return 0;
        }
        if (depth_ == path_.size())
            path_.push_back({0, options});
        // The options differ on replay only in a nondeterministic scenario, such as one that hashes addresses.
        was_cut_ = was_cut_ || path_[depth_].options != options;
        const u32 taken = path_[depth_++].taken % options;
        spent_ += kind != choice::free && taken != 0 ? 1 : 0;
        return taken;
    }

    /// The execution has grown too long to be searched further.
    void note_cut() { was_cut_ = true; }

    void stop_at(u64 time_ns) { stops_at_ns_ = time_ns; }

    /// Says whether there is another execution.
    bool next_execution()
    {
        ++executions_;
        path_.resize(std::exchange(depth_, 0));
        spent_ = 0;
        while (!path_.empty() && ++path_.back().taken == path_.back().options)
            path_.pop_back();
        // Some faults need long undisturbed runs, and others constant change.
        preemption_odds_ = 2U << random_.below(4);
        oddity_odds_ = 2U << random_.below(3);
        const bool has_time = stops_at_ns_ == endless || cpu_time_ns() < stops_at_ns_;
        return has_time && executions_ < most_executions_ && (is_random_ || !path_.empty());
    }

    [[nodiscard]] u64 executions() const { return executions_; }
    [[nodiscard]] bool is_finished() const { return path_.empty(); }
    [[nodiscard]] bool was_exhaustive() const { return !is_random_ && is_finished() && !was_cut_; }

private:
    struct fork {
        u32 taken = 0;
        u32 options = 0;
    };

    search(bool is_random, u32 bound, u64 most_executions, u64 seed)
        : is_random_(is_random), bound_(bound), most_executions_(most_executions), random_(seed)
    {}

    u32 choose_at_random(u32 options, choice kind)
    {
        if (kind == choice::free)
            return random_.below(options);
        return random_.one_in(kind == choice::preemption ? preemption_odds_ : oddity_odds_)
                   ? 1 + random_.below(options - 1)
                   : 0;
    }

    bool is_random_;
    u32 bound_;
    u64 most_executions_;
    random_numbers random_;
    u32 preemption_odds_ = 2;
    u32 oddity_odds_ = 2;
    std::vector<fork> path_;
    std::size_t depth_ = 0;
    u32 spent_ = 0;
    u64 executions_ = 0;
    u64 stops_at_ns_ = endless;
    bool was_cut_ = false;
};

} // namespace ksync::detail::model
