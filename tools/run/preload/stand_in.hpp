// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/deadline.hpp>
#include <pthread.h>

namespace ksync::detail::preload {

/// A ksync lock inside a pthread_mutex_t, whose zeros are a free lock. While it is held, __nusers
/// is not 0, as with glibc.
struct stand_in {
    void (*lock)(pthread_mutex_t&) noexcept;
    bool (*try_lock)(pthread_mutex_t&) noexcept;
    /// Takes it even if it is reserved for a sleeper.
    bool (*try_lock_out_of_turn)(pthread_mutex_t&) noexcept;
    /// May give up early.
    bool (*try_lock_within)(pthread_mutex_t&, deadline) noexcept;
    void (*unlock)(pthread_mutex_t&) noexcept;
};

/// Null if no such lock can stand in.
const stand_in* stand_in_named(const char* name) noexcept;

} // namespace ksync::detail::preload
