// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "c_binding.hpp"

#if KSYNC_CONFIG_TICKET_LOCK
KSYNC_DEFINE_RAW_LOCK(ksync_ticket, ksync::ticket_lock)
KSYNC_DEFINE_RAW_TRYLOCK(ksync_ticket, ksync::ticket_lock)
#endif
