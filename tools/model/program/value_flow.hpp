// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "listing.hpp"
#include <tools/model/include/ksync/model/flows.hpp>

// What one x86 instruction computes from what.
namespace ksync::tool::assembly {

using detail::model::flow_step;

struct value_flow {
    flow_step step{};
    /// Its memory operand, unless `step` has that in the frame.
    std::string_view operand = {};
    /// After it, the frame pointer is another function's.
    bool changes_frame = false;
    /// It comes before `step`, and loads from the frame.
    flow_step fetch{};
};

/// The result of an instruction that is not known comes from nothing.
value_flow flow_of(const instruction& made);

/// The registers that a branch or an indirect jump goes by.
std::uint32_t deciding_registers(const instruction& made);

} // namespace ksync::tool::assembly
