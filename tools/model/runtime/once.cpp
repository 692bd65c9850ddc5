// SPDX-License-Identifier: GPL-2.0-only OR MIT
// pthread_once(), call_once() and the guards of functions' static variables.
#include "internal.hpp"

namespace ksync::detail::model::runtime {

namespace {

enum once_state : u8 { not_begun, under_way, finished };

/// Waits while another thread is at it. Returns whether the caller must do the work, and then call end_once().
bool begin_once(place state, const char* verb, site at) noexcept
{
    const auto begin = [](u64 found, u64, u64) noexcept {
        return found == not_begun ? reaction{reaction::writes, under_way} : refusal(found == under_way);
    };
    return modify(state, {begin, 0, 0, acquire, acquire, false, verb}, at).has_written; // pairs with end_once()
}

void end_once(place state, once_state outcome, site at) noexcept
{
    modify(state, {.react = put, .first = outcome, .success = release, .verb = ""}, at); // pairs with begin_once()
}

/// The compiler tests a guard's first byte inline. The C++ library does so without instrumentation, and would see what
/// the order of a replay happened to leave there. So that byte stays 0, and each test ends up here.
place state_in(u8* guard) noexcept { return place_of(guard + 1); }

} // namespace

extern "C" {

int __wrap_pthread_once(int* flag, void (*work)())
{
    struct attempt {
        place state;
        site at;
        /// Stays so if the work throws, or ends its thread.
        once_state outcome = not_begun;

        ~attempt() { end_once(state, outcome, at); }
    };

    if (begin_once(place_of(flag), "call_once", KSYNC_RETURN_SITE)) {
        attempt own{place_of(flag), KSYNC_RETURN_SITE};
        work();
        own.outcome = finished;
    }
    return 0;
}

[[gnu::alias("__wrap_pthread_once")]] int __wrap_call_once(int*, void (*)());

int __wrap___cxa_guard_acquire(u8* guard) { return begin_once(state_in(guard), "", KSYNC_RETURN_SITE) ? 1 : 0; }
void __wrap___cxa_guard_abort(u8* guard) { end_once(state_in(guard), not_begun, KSYNC_RETURN_SITE); }
void __wrap___cxa_guard_release(u8* guard) { end_once(state_in(guard), finished, KSYNC_RETURN_SITE); }
}

} // namespace ksync::detail::model::runtime
