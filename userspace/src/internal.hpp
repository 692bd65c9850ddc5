// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>

// What the library's own files need of each other.
#pragma GCC visibility push(hidden)

namespace ksync::detail {

// Each of these runs in the child of a fork(), and forgets the threads that it does not have.
void forget_other_numbers() noexcept;
void forget_jobs() noexcept;
void forget_helpers() noexcept;
void forget_others_callbacks() noexcept;
void keep_thread_id() noexcept;
void keep_held_futexes() noexcept;
void repair_visible_readers() noexcept;

// What the platform tells the algorithms, in algorithm_state.cpp.
/// In the child of a fork(), while the other threads' numbers still count as in use.
void forget_other_threads_state() noexcept;
/// Whether a thread that is ending must keep its number for another round of its key destructors.
bool still_needs_number() noexcept;
/// Leaves the caller's local storage fit for the next thread. Signals are blocked.
void clear_own_state() noexcept;

/// Waits, at most that long, until no background job is scheduled or running. Says whether none is.
bool await_jobs(u64 timeout_ns) noexcept;
/// Lets pending callbacks finish, and then stops them from running unasked.
void begin_exit() noexcept;

/// Makes the calling thread one of the library's own, which must not keep the process alive.
void become_helper() noexcept;
void cease_to_be_helper() noexcept;
/// Does nothing in any other thread.
void exit_if_only_helpers_remain() noexcept;

} // namespace ksync::detail

#pragma GCC visibility pop
