// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <string>
#include <tests/model/include/ksync/model/engine.hpp>
#include <vector>

namespace ksync::detail::model {

/// The shared object that holds the scenarios. Being apart, its globals can start afresh in each
/// execution, and each fiber can have its own thread-local variables.
class library {
public:
    /// At most one in a process.
    explicit library(const std::string& path);
    static library& loaded();

    [[nodiscard]] const std::vector<scenario>& scenarios() const { return scenarios_; }
    void restore_globals();
    std::byte* thread_block(u32 thread);

private:
    std::vector<scenario> scenarios_;
    std::span<std::byte> globals_;
    std::vector<std::byte> first_globals_;
    std::span<const std::byte> first_thread_locals_;
    std::size_t thread_block_size_ = 0;
    std::vector<std::byte> thread_blocks_;
};

} // namespace ksync::detail::model
