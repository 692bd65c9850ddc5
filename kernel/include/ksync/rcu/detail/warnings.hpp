// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/text.hpp>
#include <ksync/platform.hpp>

namespace ksync::detail {

/// What any domain has had to say of a stall or a misuse.
class rcu_warnings {
public:
    static rcu_warnings& static_instance() noexcept;

    static void give(const text& line) noexcept
    {
        log_line(line.c_str());
        the_one<rcu_warnings>().count_.fetch_add(1, relaxed);
    }

    /// For torture.
    static u32 given() noexcept { return the_one<rcu_warnings>().count_.load(relaxed); }

private:
    atomic<u32> count_;
};

// C linkage lets ksync_core.ko export it.
extern "C" rcu_warnings ksync_rcu_warnings;

inline rcu_warnings& rcu_warnings::static_instance() noexcept { return ksync_rcu_warnings; }

} // namespace ksync::detail
