// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "frame_use.hpp"

namespace ksync::tool::assembly {

/// A set of a frame's bytes, as sorted ranges that do not touch.
class byte_set {
public:
    void add(frame_range added);
    void add(const byte_set& other);
    void remove(frame_range removed);

    [[nodiscard]] byte_set common_with(const byte_set& other) const;
    [[nodiscard]] bool overlaps(frame_range other) const;
    [[nodiscard]] const std::vector<frame_range>& ranges() const { return ranges_; }
    [[nodiscard]] bool operator==(const byte_set& other) const;

private:
    std::vector<frame_range> ranges_;
};

/// For each instruction, the bytes that may be read from there on before they are replaced.
std::vector<byte_set> live_bytes(const function& studied, const frame_use& use);

} // namespace ksync::tool::assembly
