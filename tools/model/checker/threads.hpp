// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "search.hpp"
#include <array>
#include <optional>
#include <tools/model/include/ksync/model/engine.hpp>

namespace ksync::detail::model {

/// One thread of an execution, and what it waits for.
struct thread_state {
    enum status : u8 {
        unborn,
        runnable,
        /// Blocked until something that it loaded changes, or nobody else can run: its polls may be bounded.
        spinning,
        parked,
        awaiting_block,
        awaiting_job,
        suspended,
        ended,
    };

    struct poll {
        u32 cell;
        u64 value;
        site at;

        [[nodiscard]] bool is_at(site other) const
        {
            return at.line == other.line && (at.file == other.file || std::string_view(at.file) == other.file);
        }
    };

    status now = unborn;
    /// What it has read in its current wait, or since it last changed anything.
    std::vector<poll> polls;
    std::size_t pass_start = 0;
    u32 open_waits = 0;
    /// Cells whose stale value has failed a poll once. Reading that value again would only repeat the poll.
    std::vector<u32> needs_fresh;
    const std::byte* parked_on = nullptr;
    u64 wakes_at_ns = endless;
    u32 awaited = 0;
    bool may_be_suspended = false;
    /// A loop that is being run until it ends by itself, as one that spins for a while and then parks does.
    std::vector<poll> repeated_polls;
    u32 repeats_left = 0;
    u64 repeats_end_ns = 0;
    const std::byte* stack_top = nullptr;

    /// Only for the thread itself.
    [[nodiscard]] bool has_on_stack(const std::byte* address) const
    {
        return address >= __builtin_frame_address(0) && address < stack_top;
    }

    void end_bare_loop()
    {
        repeats_left = 0;
        if (open_waits == 0)
            polls.clear();
    }

    void reset()
    {
        now = unborn;
        polls.clear();
        needs_fresh.clear();
        open_waits = repeats_left = 0;
        may_be_suspended = false;
    }
};

} // namespace ksync::detail::model
