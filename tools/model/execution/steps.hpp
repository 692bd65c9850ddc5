// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <string>
#include <tools/model/graph/event.hpp>
#include <utility>
#include <vector>

// What an execution keeps when it is run again, to tell the story of its failure.
namespace ksync::detail::model {

enum class action : u8 {
    load,
    store,
    modify,
    decline,
    fence,
    light_fence,
    heavy_fence,
    read,
    write,
    allocate,
    free,
    spawn,
    join,
    choose,
    block,
    keep_polling,
    print,
    fail,
    leave,
};

/// Where a thread is: the site that it gave, and the return addresses in the library, from the innermost.
struct call_path {
    site at{"", 0};
    std::vector<const std::byte*> callers = {};
};

struct step {
    action what;
    u32 thread;
    /// The index of its last event, or else of its thread's next.
    u32 epoch;
    call_path path;
    event_id id = no_event;
    place where{};
    const char* verb = nullptr;
    std::string text = {};
    /// For a variable on a stack: the frame pointer of its function, and where that function is.
    const std::byte* frame = nullptr;
    const std::byte* frame_code = nullptr;
};

enum class fault_kind : u8 {
    race,
    use_after_return,
    use_after_free,
    double_free,
    bad_free,
    out_of_bounds,
    unwritten,
    stated,
    hang
};

struct fault {
    fault_kind what = fault_kind::stated;
    /// For those that are stated, and hangs.
    std::string text;
    /// The events that lead to it.
    u32 size = 0;
    /// In a story, the last step is the fault, and this is the one that it conflicts with.
    u32 other_step = 0;
};

/// Sees the atomic operations whose order the source gives.
class order_policy : non_movable {
public:
    virtual ~order_policy() = default;
    /// These are called on the thread's own stack.
    virtual memory_order order_for(action what, memory_order written, site at) = 0;
    /// For a compare-exchange, only the order of its outcome is used.
    virtual void note_use(action what, memory_order written, site at) = 0;
};

/// Calls `visit(frame pointer, return address)` for each frame from that one up, while it returns true.
template <std::predicate<const std::byte*, const std::byte*> F>
void walk_frames(const std::byte* frame, std::span<const std::byte> stack, F visit)
{
    // A function without a frame pointer may hold anything in its register.
    const auto is_frame = [&](const std::byte* at) {
        return at >= stack.data() && at + 2 * sizeof(at) <= stack.data() + stack.size() &&
               reinterpret_cast<std::uintptr_t>(at) % sizeof(at) == 0;
    };
    for (const std::byte* below = nullptr; frame > below && is_frame(frame);) {
        const auto* const record = reinterpret_cast<const std::byte* const*>(frame);
        if (!visit(frame, record[1]))
            return;
        below = std::exchange(frame, record[0]);
    }
}

} // namespace ksync::detail::model
