// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "stacks.hpp"

namespace ksync::detail::torture {

void begin_stacks(const plan&) noexcept {}
void end_stacks() noexcept {}
void watch_own_stack(u32) noexcept {}
void capture_stacks_at_violation() noexcept {}
void capture_stacks_at_hang() noexcept {}
void report_stack(const plan&, u32) noexcept {}
void report_other_stacks(const plan&) noexcept {}

} // namespace ksync::detail::torture
