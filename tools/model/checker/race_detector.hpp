// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "relacy.hpp"
#include <algorithm>
#include <optional>
#include <vector>

namespace ksync::detail::model {

inline bool overlap(place one, place other)
{
    return one.address < other.address + other.size && other.address < one.address + one.size;
}

inline bool covers(place outer, place inner)
{
    return outer.address <= inner.address && inner.address + inner.size <= outer.address + outer.size;
}

/// Finds races among accesses of any size, of which at least one is plain. Relacy's own knows only whole variables.
class race_detector {
public:
    struct access_record {
        place where;
        site at;
        u32 thread;
        bool is_write;
        bool is_plain;
    };

    void clear() { earlier_.clear(); }

    /// `time` is the thread's own, and `known` says what happens before. Returns an access that `made` races with.
    std::optional<access_record> add(const access_record& made, u64 time, const relacy::clock& known)
    {
        for (const entry& each : earlier_) {
            if (each.conflicts_with(made) && !each.is_before(known))
                return each;
        }
        std::erase_if(earlier_, [&](const entry& each) { return each.is_superseded_by(made); });
        entry& added = earlier_.emplace_back(entry{made, {}});
        added.seen_at.fill(endless);
        added.seen_at[made.thread] = time;
        return std::nullopt;
    }

    /// Coherence puts whatever the thread does to a variable after the stores that it has loaded, even relaxed.
    /// A queue lock relies on that when it reuses a node, and C++ promises it only for atomic accesses.
    void note_fresh_load(place where, u32 thread, u64 time)
    {
        for (entry& each : earlier_) {
            if (each.is_write && !each.is_plain && covers(where, each.where))
                each.seen_at[thread] = std::min(each.seen_at[thread], time);
        }
    }

private:
    struct entry : access_record {
        relacy::clock seen_at;

        [[nodiscard]] bool conflicts_with(const access_record& other) const
        {
            return (is_plain || other.is_plain) && (is_write || other.is_write) && overlap(where, other.where);
        }

        [[nodiscard]] bool is_before(const relacy::clock& known) const
        {
            return !std::ranges::equal(known, seen_at, std::less());
        }

        [[nodiscard]] bool is_superseded_by(const access_record& later) const
        {
            const bool is_alike = thread == later.thread && is_write == later.is_write && is_plain == later.is_plain;
            return (is_alike || (later.is_plain && later.is_write)) && covers(later.where, where);
        }
    };

    std::vector<entry> earlier_;
};

} // namespace ksync::detail::model
