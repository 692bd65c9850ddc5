// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>

// How the checker finds dependencies. The command describes each instruction by where its result comes from, and has
// the code call ksync_model_follow() with each straight run of them.
namespace ksync::detail::model {

/// The command writes this as assembly.
struct flow_step {
    enum kind : u8 {
        /// The end of the list.
        end,
        /// From `reads`, and memory if it loads, to `writes`, and memory if it stores.
        move,
        /// It goes by `reads`. Its ways meet again at `place`, and all begin with the same `size` marked stores.
        branch,
        /// It goes by `reads`, and may run a loop that cannot be optimized away. So all that follows waits for it.
        loop_branch,
        /// The ways of the function's branches that name this `place` meet here.
        meeting,
        /// A call, whose result comes from nothing unless the callee says otherwise, or a return. For a call of the
        /// checker, `reads` has the arguments that matter.
        call,
        /// The function gives up its frame.
        leave,
    };

    enum flag : u8 {
        loads = 1,
        stores = 2,
        /// The address is `place` bytes from the frame pointer, and else from the one that the call passes.
        in_frame = 4,
        /// It only saves or restores a register.
        preserves = 8,
        /// It chooses by the flags, as a branch could.
        selects = 16,
        /// For a call: it loads from its second argument too, as memcpy() does.
        copies = 32,
        /// For a call: it tells the checker of an access that the code then makes itself.
        announces = 64,
        /// It stores `size` bytes as many times as the count that the call passes.
        repeats = 128,
    };

    /// Registers have x86's numbers. The spare one holds what an instruction moves from memory to memory.
    enum register_number : u8 { result = 0, third = 2, second = 6, first = 7, flags = 16, spare, registers };

    kind what;
    u8 how;
    u16 size;
    std::int32_t place;
    // A bit a register.
    u32 reads;
    u32 writes;
    /// Those that make up its address.
    u32 addressed_by;
};

} // namespace ksync::detail::model

extern "C" [[gnu::visibility("default")]] void ksync_model_follow(const ksync::detail::model::flow_step* steps,
                                                                  const std::byte* address,
                                                                  const std::byte* frame_pointer,
                                                                  std::size_t count) noexcept;
