// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "files.hpp"

#include <span>
#include <vector>

namespace ksync::tool {

/// A shared object whose code runs on fibers. Being apart, its globals can start afresh in each
/// run, and each fiber can have its own thread-local variables.
class fiber_library {
public:
    /// Refuses a file that does not load, or lacks the function `entry`.
    fiber_library(const fs::path& path, const char* entry, unsigned fibers);

    /// Calls the entry with 0, 1 and so on, until it returns null.
    template <std::copyable Item>
    [[nodiscard]] std::vector<Item> items() const
    {
        std::vector<Item> all;
        while (const Item* next =
                   reinterpret_cast<const Item* (*)(unsigned)>(entry_)(static_cast<unsigned>(all.size())))
            all.push_back(*next);
        return all;
    }

    [[nodiscard]] const std::byte* base() const { return base_; }
    [[nodiscard]] bool holds_code(const std::byte* address) const
    {
        return address >= base_ && address < globals_.data();
    }
    [[nodiscard]] std::span<std::byte> globals() const { return globals_; }
    /// The rest of a thread's block starts as zeros.
    [[nodiscard]] std::span<const std::byte> first_thread_locals() const { return first_thread_locals_; }
    void restore_globals();
    [[nodiscard]] std::byte* thread_block(unsigned fiber);
    [[nodiscard]] std::size_t thread_block_size() const { return thread_block_size_; }

private:
    std::byte* entry_;
    const std::byte* base_ = nullptr;
    unsigned fibers_;
    std::span<std::byte> globals_;
    std::vector<std::byte> first_globals_;
    std::span<const std::byte> first_thread_locals_;
    std::size_t thread_block_size_ = 0;
    std::vector<std::byte> thread_blocks_;
};

} // namespace ksync::tool
