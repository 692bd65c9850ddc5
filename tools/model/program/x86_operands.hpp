// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "listing.hpp"

// Reads the text of x86 instructions.
namespace ksync::tool::assembly {

bool starts_with_any(std::string_view text, std::initializer_list<std::string_view> starts);
bool mentions(std::string_view text, std::string_view part);

/// One name for all widths of a general register, such as "b" for %ebx and "12" for %r12d. Empty for other operands.
std::string_view register_family(std::string_view operand);
std::vector<std::string_view> registers_in(std::string_view operand);

/// Exact for a move, and else never too small.
std::int32_t size_accessed_by(const instruction& made);

} // namespace ksync::tool::assembly
