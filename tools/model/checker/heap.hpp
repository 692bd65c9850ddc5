// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <memory>
#include <span>
#include <tools/model/include/ksync/model/engine.hpp>
#include <vector>

namespace ksync::detail::model {

/// An execution's memory. None is handed out twice, so any use of a freed block can be named, and
/// each execution gets the same addresses.
class heap {
public:
    struct block {
        std::span<const std::byte> bytes;
        bool is_freed = false;
    };

    void clear()
    {
        blocks_.clear();
        block_of_line_.clear();
    }

    /// Returns null once it is full.
    std::byte* allocate(std::size_t size)
    {
        const std::size_t lines = size / sizeof(line) + 1;
        const std::size_t used = block_of_line_.size();
        if (lines > capacity - used)
            return nullptr;
        std::byte* const start = memory_[used].bytes;
        block_of_line_.resize(used + lines, blocks_.size());
        blocks_.push_back({{start, size}});
        return start;
    }

    [[nodiscard]] block* block_at(const std::byte* address)
    {
        // An address below the heap wraps around, to a line beyond it.
        const std::size_t index =
            (std::bit_cast<std::uintptr_t>(address) - std::bit_cast<std::uintptr_t>(memory_.get())) / sizeof(line);
        if (index >= block_of_line_.size())
            return nullptr;
        block& around = blocks_[block_of_line_[index]];
        return address < around.bytes.data() + around.bytes.size() ? &around : nullptr;
    }

    [[nodiscard]] bool all_is_freed() const { return std::ranges::all_of(blocks_, &block::is_freed); }

private:
    struct alignas(2 * cache_line) line {
        std::byte bytes[2 * cache_line];
    };

    static constexpr std::size_t capacity = 1 << 17;

    const std::unique_ptr<line[]> memory_ = std::make_unique_for_overwrite<line[]>(capacity);
    std::vector<block> blocks_;
    std::vector<std::size_t> block_of_line_;
};

} // namespace ksync::detail::model
