// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Calls that have no meaning here, and that must not run either: they would take our threads for libc's, block the
// checker or end it.
#include "internal.hpp"

#define KSYNC_STOPS_AS(symbol, what) \
    extern "C" void symbol() { ksync::detail::model::stop_at_unseen(what); }
#define KSYNC_STOPS(name) KSYNC_STOPS_AS(__wrap_##name, #name "()")
#define KSYNC_STOPS_WIDE(name) KSYNC_STOPS_AS(__tsan_atomic128_##name, "an atomic access of 16 bytes")

KSYNC_STOPS(pthread_cancel)
KSYNC_STOPS(pthread_kill)
KSYNC_STOPS(pthread_sigqueue)
KSYNC_STOPS(pthread_tryjoin_np)
KSYNC_STOPS(pthread_timedjoin_np)
KSYNC_STOPS(pthread_clockjoin_np)
KSYNC_STOPS(pthread_getattr_np)
KSYNC_STOPS(pthread_getcpuclockid)
KSYNC_STOPS(pthread_getschedparam)
KSYNC_STOPS(sem_open)
KSYNC_STOPS(fork)
KSYNC_STOPS(vfork)
KSYNC_STOPS(raise)
KSYNC_STOPS(pause)

// The C++ library makes the future ready with atomics of its own, which have no instrumentation.
KSYNC_STOPS_AS(__wrap__ZNSt13__future_base13_State_baseV211_Make_ready6_M_setEv,
               "a future that becomes ready at a thread's exit")

KSYNC_STOPS_WIDE(load)
KSYNC_STOPS_WIDE(store)
KSYNC_STOPS_WIDE(exchange)
KSYNC_STOPS_WIDE(fetch_add)
KSYNC_STOPS_WIDE(fetch_sub)
KSYNC_STOPS_WIDE(fetch_and)
KSYNC_STOPS_WIDE(fetch_or)
KSYNC_STOPS_WIDE(fetch_xor)
KSYNC_STOPS_WIDE(fetch_nand)
KSYNC_STOPS_WIDE(compare_exchange_strong)
KSYNC_STOPS_WIDE(compare_exchange_weak)
