// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <functional>
#include <ksync/platform.hpp>

// A signal at an instruction of one's choice, by the CPU's single-step trap.
namespace ksync::detail::torture::process {

/// Only on x86-64, and not under a sanitizer, whose own code no handler may enter.
bool can_step() noexcept;

/// Calls `body`, and in a signal handler `handler`, after the `nth` instruction at which signals are not blocked. Says
/// whether there were so many.
bool interrupt_at(u32 nth, const std::function<void()>& body, const std::function<void()>& handler) noexcept;

} // namespace ksync::detail::torture::process
