// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

// The hooks by which torture and the model check observe, and add delays to, a qspinlock's slow paths.
namespace ksync::detail {

/// The ways to acquire a qspinlock that was not free.
enum class qspinlock_path : u8 { pending, queue_head, queue_behind, without_node };

template <typename O>
concept PathObserver = requires(split_word& word)
{
    O::took(qspinlock_path::pending, word);
    O::found_it_free(word);
};

struct ignore_paths {
    static void took(qspinlock_path, split_word&) noexcept {}
    /// The instant between a waiter's last poll and its claim.
    static void found_it_free(split_word&) noexcept {}
};

} // namespace ksync::detail
