// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Takes the place of tools/torture/subjects/ in ksync_torture.ko.
#include "candidate.hpp"
#include <tools/torture/suites/locks.hpp>

namespace ksync::detail::torture {

namespace {
constexpr subject tried = subject::of(tried_entry, origin::ours);
} // namespace

std::span<const subject> subjects() noexcept { return {&tried, 1}; }

} // namespace ksync::detail::torture
