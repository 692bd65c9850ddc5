// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <elfutils/libdw.h>
#include <ksync/detail/vocabulary.hpp>
#include <string>

// Names the parts of a variable by its debug information. A size of 0 means any.
namespace ksync::detail::model {

std::string_view entry_name(Dwarf_Die& entry);

/// As in "nodes[2].next". Empty if the offset lies beyond the variable.
std::string name_within(Dwarf_Die variable, u64 offset, u32 size);

/// As in ".next".
std::string member_name(Dwarf_Die type, u64 offset, u32 size);

} // namespace ksync::detail::model
