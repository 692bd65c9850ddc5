// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "passes.hpp"
#include "reserved.hpp"
#include <tools/model/include/ksync/model/blocks.hpp>
#include <unordered_map>

namespace ksync::detail::model {

class execution;

/// What earlier executions have shown of loops whose passes read the same again and again.
struct loop_memory {
    struct run {
        bool is_endless;
        /// For one that ends: its counter at the start of its last pass.
        u64 last_count;
        /// For one that does not: whether it has changed nothing but its counter.
        bool has_only_counted;
    };

    /// By a hash of the loop, its frame and what it reads.
    std::unordered_map<u64, run> runs;
    std::vector<const block_facts*> endless_loops;
};

/// Finds one thread's waits, in code that calls ksync_model_block().
///
/// A pass that leaves the thread's state and the atomics as they were is idle, and the thread blocks. One that changes
/// only local state, such as a count of polls, is *repeated*: the passes after it get the same values, and add no
/// events, until the loop does something else. That leaves out the executions in which a later poll is the first to
/// succeed. They differ in nothing if the loop's only variable is a counter that only failed passes read. For any other
/// loop it is a shortcut, which the verdict owns up to unless a deeper search does without.
class loop_tracker {
public:
    /// `marks` has a byte for each of the stack's.
    void begin(execution& run, std::span<const std::byte> stack, u8* marks);

    void enter_block(const block_facts& facts, const std::byte* frame, const std::byte* stack_pointer,
                     const std::byte* code);
    /// That function marks its wait itself. If its polls were repeated here too, they would seem to poll nothing.
    void disown_loop_in(const std::byte* frame);

    void note_access(place where, bool is_write)
    {
        const auto depth = static_cast<std::size_t>(where.address - stack_.data());
        const bool is_on_stack = depth < stack_.size();
        if (!loops_.empty() && (!is_on_stack || where.address >= loops_.back().stack_pointer))
            log(where, is_write, is_on_stack);
        if (is_on_stack && has_frames_)
            std::fill_n(marks_ + depth, std::min<std::size_t>(where.size, stack_.size() - depth), 1);
    }

    void note_hidden_change() { ++hidden_changes_; }
    void note_clock_read() { ++clock_reads_; }

    /// If a pass is being repeated and this is its next step, returns the event that stands for it.
    const event* repeat(event_kind what, const std::byte* address, site at, u64 operand)
    {
        return repeater_ == nobody ? nullptr : next_repeated(what, address, at, operand);
    }

private:
    static constexpr std::size_t nobody = ~std::size_t{0};
    static constexpr u32 widest_logged = 16;

    enum class change : u8 { none, counter, other };

    struct loop {
        const block_facts* facts;
        const std::byte* frame;
        const std::byte* code;
        std::byte* low;
        u32 size;
        /// In `copies_`: the frame at the start of this pass, and then its marks at the start of the first.
        std::size_t copy;
        bool has_copy = false;
        /// From there to `low` lies what alloca() has added. Unlike the frames of callees, it outlives a pass.
        const std::byte* stack_pointer = nullptr;

        // As they were at the start of this pass.
        u32 first_event = 0;
        std::size_t first_entry = 0;
        u64 hidden_changes = 0;
        u64 clock_reads = 0;

        u32 previous_first_event = 0;
        u32 passes_without_events = 0;
        u32 idle_passes = 0;
        u32 equal_passes = 0;
        u32 restoring_passes = 0;
        u32 leaps = 0;
        bool has_counted_after_poll = false;
        /// In any pass. If not, the count can decide nothing.
        bool has_read_counter = false;
    };

    /// An access, and what its bytes held before it.
    struct entry {
        place where;
        bool is_write;
        std::array<std::byte, widest_logged> bytes;
    };

    void log(place where, bool is_write, bool is_on_stack);
    void leave_loops(const block_facts& facts, const std::byte* frame);
    void enter_loop(const block_facts& facts, const std::byte* frame, const std::byte* code);
    void begin_pass(loop& own);
    [[nodiscard]] change change_in(const loop& own) const;
    [[nodiscard]] bool was_read_first(const loop& own, const std::byte* address) const;
    bool leap_in_time(loop& own);
    void end_pass(loop& own);
    void end_pass_without_events(loop& own);
    void end_restoring_pass(loop& own, pass_effect effect, change local);
    void end_polling_pass(loop& own, change local);
    [[nodiscard]] bool equals_previous_pass(const loop& own) const;

    void begin_repeating(loop& own, bool is_counter);
    const event* next_repeated(event_kind what, const std::byte* address, site at, u64 operand);
    void note_repeat(const loop& own);
    void note_more_than_counting(const loop& own);
    void end_repeated_pass(loop& own);
    void recall_run(loop& own);
    void give_up_repeating(loop& own);
    [[nodiscard]] u64 count_at_start_of_pass(const loop& own) const;
    void end_repeating();

    execution* run_ = nullptr;
    std::span<const std::byte> stack_;
    /// Whether instrumented code has touched a byte since its function began. If so, pointers to it may be about.
    u8* marks_ = nullptr;
    bool has_frames_ = false;
    std::vector<loop> loops_;
    std::vector<std::byte> copies_;
    std::vector<entry> log_;
    u64 hidden_changes_ = 0;
    u64 clock_reads_ = 0;
    /// How many events the thread had at its last access to memory that is not its stack.
    u32 events_at_shared_access_ = 0;

    std::size_t repeater_ = nobody;
    u32 repeated_first_ = 0;
    u32 repeated_next_ = 0;
    u32 repeats_ = 0;
    bool has_repeated_ = false;
    bool repeats_by_counter_ = false;
    u64 run_key_ = 0;
    /// Hashes of the plain reads of this repeat and of the first. The key stands only for a run in which they all
    /// agree.
    u64 reads_ = 0;
    u64 first_reads_ = 0;
    bool is_key_complete_ = false;
    u64 first_count_ = 0;
};

} // namespace ksync::detail::model
