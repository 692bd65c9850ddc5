// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

// What the library's own files need of each other.
#pragma GCC visibility push(hidden)

namespace ksync::detail {

// Each of these runs in the child of a fork(), and forgets the threads that it does not have.
void forget_other_records() noexcept;
void forget_jobs() noexcept;
void keep_thread_id() noexcept;

/// True once exit() has let the background jobs finish.
bool is_exiting() noexcept;

} // namespace ksync::detail

#pragma GCC visibility pop
