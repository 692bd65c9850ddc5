// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "frame_use.hpp"

// Finds a function's loops, and what blocks.hpp wants to know of them.
namespace ksync::tool::assembly {

using detail::model::block_facts;

struct block {
    /// The index of its block_start.
    std::size_t start;
    /// What may run from there to the next block_start, by index.
    std::vector<std::size_t> instructions = {};
    /// Other blocks, by index.
    std::vector<std::size_t> next = {};
    std::vector<std::size_t> next_by_exception = {};
    bool ends_function = false;
    bool calls = false;

    /// Whether the loops need it to call the checker.
    bool reports = false;
    /// Without the pointers.
    block_facts facts = {};
    std::vector<frame_range> live = {};
    /// A head pushes these for its call, an even number of them. `live` covers the place where they land.
    std::vector<std::string_view> pushed = {};
};

struct flow {
    /// Of the instructions, those in `also_calling` count as calls too.
    flow(const function& studied, dialect language, const std::vector<std::size_t>& also_calling = {});

    std::vector<block> blocks;
    /// The register that is the frame pointer of the facts.
    std::string_view base;
    /// Unless the function has no loops, the facts for its entry.
    std::optional<block_facts> entry;
    /// If a loop leads back to the first block, the entry needs a call of its own, in front of this instruction.
    std::optional<std::size_t> entry_before;
    /// Registers that a head may push while they still have the caller's values, which may differ between executions.
    std::vector<std::string_view> cleared;
};

/// A quick test. Without such a jump there is no loop.
bool jumps_back(const function& studied);

} // namespace ksync::tool::assembly
