// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "listing.hpp"
#include <array>
#include <tools/model/include/ksync/model/blocks.hpp>

// What the instructions of an unoptimized function do to its local variables.
namespace ksync::tool::assembly {

using detail::model::frame_range;

/// These keep their values over a call, so they may hold a variable. Each counts as 8 bytes from `first_register` on.
inline constexpr std::array<std::string_view, 5> kept_registers{"%rbx", "%r12", "%r13", "%r14", "%r15"};
inline constexpr std::int32_t first_register = 1 << 30;

struct frame_access {
    frame_range bytes;
    bool reads = false;
    bool writes = false;
    /// Nothing of the old value stays.
    bool replaces = false;
    /// It writes a constant, or changes the value by one.
    bool steps = false;
    /// It only takes the address.
    bool exposes = false;
};

struct frame_use {
    frame_use(const function& studied, dialect language);

    /// The register from which `fixed` and the accesses count. Empty if the frame is not understood at all.
    std::string_view base;
    /// Without what alloca() adds.
    frame_range fixed{};
    bool grows = false;
    /// For each instruction. Empty if they are not known, so that all of the frame must count as live.
    std::vector<std::vector<frame_access>> accesses;
};

} // namespace ksync::tool::assembly
