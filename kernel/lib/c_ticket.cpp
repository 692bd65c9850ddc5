// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "c_binding.hpp"

#if KSYNC_CONFIG_TICKET_LOCK
KSYNC_DEFINE_RAW_LOCK(ksync_ticket, ksync::ticket_lock)
KSYNC_DEFINE_RAW_TRYLOCK(ksync_ticket, ksync::ticket_lock)
#endif

#if KSYNC_CONFIG_PHASE_FAIR_RWLOCK
KSYNC_DEFINE_RAW_RWLOCK(ksync_phase_fair_rwlock, ksync::phase_fair_rwlock)
#endif
