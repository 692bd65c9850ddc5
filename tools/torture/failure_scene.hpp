// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "evidence.hpp"

namespace ksync::detail::torture {

/// The state of the objects that the workers were using when a run failed, in words.
class failure_scene {
public:
    /// Adds a worker's latest step. Any context may call it, but only one.
    void add(const workload& load, const worker& witness) noexcept
    {
        const step_log::step latest = witness.steps.back(0);
        if (!latest.what)
            return;
        view* const seen = view_of(load, latest.object);
        if (seen && witness.doing() == phase::waiting)
            seen->waiters << (seen->waiters.size() == 0 ? "; waiting for it: thread " : ", ") << witness.index();
    }

    void report(const plan& what) const noexcept
    {
        for (const view& each : std::span(views_, count_)) {
            if (each.state.size() != 0)
                what.out.comment(what.heading() << each.state.c_str() << each.waiters.c_str());
        }
    }

private:
    struct view {
        u32 object = 0;
        text state;
        text waiters;
    };

    view* view_of(const workload& load, u32 object) noexcept
    {
        for (view& each : std::span(views_, count_)) {
            if (each.object == object)
                return &each;
        }
        if (count_ == std::extent_v<decltype(views_)>)
            return nullptr;
        view& fresh = views_[count_++];
        fresh.object = object;
        load.describe(object, fresh.state);
        return &fresh;
    }

    view views_[8];
    u32 count_ = 0;
};

inline void report_steps(const plan& what, const worker& witness) noexcept
{
    listing steps(what.out, what.heading() << "  its last steps, oldest first: ");
    for (u32 back = step_log::capacity; back-- > 0;) {
        const step_log::step taken = witness.steps.back(back);
        if (!taken.what)
            continue;
        text& line = steps.item() << taken.what;
        if (taken.object != step_log::only_object)
            line << ' ' << taken.object;
        steps.retitle(what.heading() << "    then: ");
    }
}

} // namespace ksync::detail::torture
