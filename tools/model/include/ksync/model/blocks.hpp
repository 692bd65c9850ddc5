// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>

// How the checker finds the waits in code that does not mark them. The command studies the compiler's assembly, and has
// some basic blocks call ksync_model_block() at their start. A pass of a loop that ends in the state in which it began
// has changed nothing, so its thread can block.
namespace ksync::detail::model {

/// Bytes of a function's frame, from its frame pointer.
struct frame_range {
    std::int32_t begin;
    std::int32_t end;
};

/// The command writes this as assembly. A function's loops are numbered from 0, modulo 64.
struct block_facts {
    enum flag : u32 {
        /// The first block of a function that has loops. No loop leads back to it.
        enters_function = 1,
        /// Each cycle of a function's blocks has one of these, unless it calls nothing.
        heads_loop = 2,
        /// It calls code that may change memory unobserved.
        hides_change = 4,
        /// It runs what `text` names, which the checker cannot see.
        is_unseen = 8,
        /// The same, and that must not run.
        stops_thread = 16,
        /// For a head: a block of the loop can leave it, and reads a variable that passes carry to each other.
        may_end_by_count = 32,
        /// It reads a loop's counter and makes a call, so the count may reach whatever follows a poll.
        passes_counter_on = 64,
    };

    u32 flags;
    /// For a head.
    u32 loop;
    /// A bit for each loop that holds this block. Each block that a loop can leave for makes the call.
    u64 inside;
    /// A bit for each of those whose `counter` this block reads. Each such block makes the call.
    u64 reads_counter;
    /// For a head or a first block: all of the frame that the function may write, but for what alloca() adds. Empty
    /// where its size is not known.
    frame_range frame;
    /// For a head: the only variable that the loop both writes and carries from pass to pass, if there is one such, it
    /// only steps by constants, and nothing after the loop reads it. Else empty.
    frame_range counter;
    /// For a head: the bytes that may be read by name before they are written. Reads through pointers are instrumented.
    const frame_range* live;
    u64 live_count;
    const char* text;
};

} // namespace ksync::detail::model

extern "C" [[gnu::visibility("default")]] void ksync_model_block(const ksync::detail::model::block_facts* facts,
                                                                 const std::byte* frame_pointer) noexcept;
