// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/text.hpp>
#include <ksync/platform.hpp>
#include <span>

namespace ksync {
class ticket_lock;
class qspinlock;
class shuffle_qspinlock;
class mutex;
} // namespace ksync

namespace ksync::detail::torture {

enum class word_layout : u8 { unknown, ticket, queue, mutex };

template <Object Lock>
consteval word_layout layout_of() noexcept
{
    if constexpr (requires { typename Lock::primitive; })
        return layout_of<typename Lock::primitive>();
    if (std::derived_from<Lock, ticket_lock>)
        return word_layout::ticket;
    if (std::derived_from<Lock, qspinlock> || std::derived_from<Lock, shuffle_qspinlock>)
        return word_layout::queue;
    return std::derived_from<Lock, mutex> ? word_layout::mutex : word_layout::unknown;
}

/// In words if the layout is known, and else as its first bytes. Any context may call it.
void describe_lock(word_layout layout, std::span<const atomic<u8>> bytes, text& line) noexcept;

} // namespace ksync::detail::torture
