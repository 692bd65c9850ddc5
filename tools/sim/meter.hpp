// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "machine.hpp"

#include <array>

namespace ksync::detail::sim {

struct traffic {
    u64 references = 0;
    u64 writes = 0;

    void operator+=(const traffic& more) { *this = {references + more.references, writes + more.writes}; }
};

struct reading {
    u64 operations = 0;
    instant elapsed = 0;
    traffic remote;
    std::vector<u64> by_core;

    [[nodiscard]] double each(double total) const { return total / static_cast<double>(operations); }
};

/// Measures from the end of one operation to the end of another, about `steps` later. Half as many
/// go before that, to warm up. Where all cores share an operation, it counts the traffic
/// of whole ones exactly.
class meter {
public:
    meter(u32 cores, bool cores_share_operations, u64 steps)
        : parties_(cores_share_operations ? cores : 1), steps_(steps), cores_(cores)
    {
        taken_.by_core.resize(cores);
    }

    /// Says whether to go on. Operations that take very long get eight times the steps, and no more.
    bool count_step() { return ++steps_used_ < 8 * steps_; }

    void count_remote(u32 core, bool writes)
    {
        (parties_ > 1 ? episode_of(core).remote : since_last_) += {1, writes ? 1U : 0U};
    }

    /// Says whether to go on.
    bool count_operation(u32 core, instant now)
    {
        if (parties_ > 1) {
            episode& current = episode_of(core);
            ++cores_[core];
            if (++current.finishers < parties_)
                return true;
            since_last_ = std::exchange(current, {}).remote;
        }
        const traffic caused = std::exchange(since_last_, {});
        if (closes_at_step_ == 0) {
            if (steps_used_ >= steps_ / 2)
                closes_at_step_ = steps_used_ + steps_;
            opened_at_ = now;
            return true;
        }
        ++taken_.operations;
        ++taken_.by_core[core];
        taken_.remote += caused;
        taken_.elapsed = now - opened_at_;
        return steps_used_ < closes_at_step_;
    }

    [[nodiscard]] const reading& taken() const { return taken_; }

private:
    struct episode {
        traffic remote;
        u32 finishers = 0;
    };

    /// No core is two episodes ahead of another.
    episode& episode_of(u32 core) { return episodes_[cores_[core] % episodes_.size()]; }

    const u32 parties_;
    const u64 steps_;
    u64 steps_used_ = 0;
    /// The episodes that each has finished.
    std::vector<u64> cores_;
    std::array<episode, 4> episodes_;
    traffic since_last_;
    /// 0 while it warms up.
    u64 closes_at_step_ = 0;
    instant opened_at_ = 0;
    reading taken_;
};

} // namespace ksync::detail::sim
