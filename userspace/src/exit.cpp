// SPDX-License-Identifier: GPL-2.0-only OR MIT
// exit(): once a static may have been destroyed, no callback or deleter runs unasked.
//
// An atexit() handler comes too late for the statics that were constructed after it was registered.
// But the exiting thread's thread-local destructors run before any handler, so the main thread has
// one. For the other threads, shared/exit_call.cpp sees the call to exit() itself.
#include "internal.hpp"

#include <cstdlib>
#include <ksync/platform.hpp>
#include <pthread.h>
#include <unistd.h>

namespace ksync::detail {

alignas(cache_line) constinit atomic<bool> ksync_is_exiting;

namespace {

constexpr u64 time_for_pending_callbacks = 200 * millisecond;
/// A callback that has begun cannot be stopped. But it may be waiting for the thread that exits.
constexpr u64 time_for_running_callbacks = 5 * second;

alignas(cache_line) constinit atomic<u32> unasked_scopes;
KSYNC_THREAD_LOCAL u32 own_unasked_scopes;
constinit atomic<bool> has_handler;

[[gnu::constructor(101)]] void watch_main_thread() noexcept
{
#ifdef __GLIBC__
    // The main thread's thread-local destructors run only in exit(), and not in pthread_exit(). Other C libraries
    // leave them to a key's destructor, which would take the end of that thread for the end of the process.
    struct announces_exit {
        ~announces_exit() { begin_exit(); }
    };
    if (gettid() == getpid()) [[maybe_unused]]
        thread_local const announces_exit at_exit;
#endif
    static_cast<void>(std::atexit(begin_exit));
}

} // namespace

void begin_exit() noexcept
{
    if (is_exiting())
        return;
    if (own_unasked_scopes == 0)
        await_jobs(time_for_pending_callbacks);
    ksync_is_exiting.store(true, seq_cst); // pairs with is_exiting()
    // Pairs with both ends of a scope.
    sleep_until([] { return unasked_scopes.load(seq_cst) == own_unasked_scopes; }, time_for_running_callbacks);
}

void forget_others_callbacks() noexcept { unasked_scopes.store(own_unasked_scopes, relaxed); }

void ksync_watch_exit() noexcept
{
    if (!has_handler.load(relaxed) && !has_handler.exchange(true, relaxed) && std::atexit(begin_exit) != 0)
        has_handler.store(false, relaxed);
}

int ksync_begin_callbacks(callbacks_run why) noexcept
{
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    if (why == callbacks_run::unasked) {
        ++own_unasked_scopes;
        unasked_scopes.fetch_add(1, seq_cst); // pairs with begin_exit()
    }
    return cancel_state;
}

void ksync_end_callbacks(callbacks_run why, int cancel_state) noexcept
{
    if (why == callbacks_run::unasked) {
        unasked_scopes.fetch_sub(1, release); // pairs with begin_exit()
        --own_unasked_scopes;
    }
    pthread_setcancelstate(cancel_state, nullptr);
}

} // namespace ksync::detail
