// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "workers.hpp"

#pragma GCC visibility push(hidden)

namespace ksync::detail::urcu {

/// defer_rcu(). All threads share one worker, and each counts its own calls, so that it can be throttled.
class deferred_calls : non_movable {
public:
    constexpr explicit deferred_calls(flavor_calls flavor) noexcept : pool_(flavor, 0) {}

    /// Waits for the caller's earlier calls if there are too many, unless it would be waiting for itself.
    void add(void (*function)(void*), void* argument) noexcept;
    void await_own() noexcept;
    void await_all() noexcept { pool_.barrier(); }

    /// As in liburcu, the worker's thread ends once none is registered, and so does not keep the process alive.
    void register_thread() noexcept;
    void unregister_thread() noexcept;

private:
    struct backlog;
    struct call;

    backlog& own_backlog() noexcept;
    void await(backlog& own, deadline limit) noexcept;

    /// Not call_rcu()'s, whose callbacks may thus wait for this one.
    worker_pool pool_;
    /// Of `backlog`. One outlives its thread, as its calls may.
    storage_chunks backlogs_{};
};

} // namespace ksync::detail::urcu

#pragma GCC visibility pop
