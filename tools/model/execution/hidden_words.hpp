// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <bit>
#include <tools/model/include/ksync/model/engine.hpp>

// The hidden words that the checker keeps for itself, and the updates that several of them need.
namespace ksync::detail::model {

enum class purpose : u8 { futex_queue = 128, condition_queue, wakes, has_waited, has_ended, output, rcu_reader };

inline bool is_hidden(place where) { return where.size > sizeof(u64); }

inline place own_word(const std::byte* key, purpose which) { return hidden_word(key, static_cast<u8>(which)); }

inline place own_word(u32 number, purpose which)
{
    return own_word(std::bit_cast<const std::byte*>(std::uintptr_t{number}), which);
}

inline reaction add(u64 found, u64 step, u64) noexcept { return {reaction::writes, found + step}; }

inline reaction await_at_least(u64 found, u64 least, u64) noexcept
{
    return {found >= least ? reaction::declines : reaction::waits};
}

} // namespace ksync::detail::model
