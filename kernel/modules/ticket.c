// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "exports.h"

KSYNC_EXPORT_LOCK(ksync_ticket);
KSYNC_EXPORT_TRYLOCK(ksync_ticket);

MODULE_DESCRIPTION("ksync: ticket lock");
MODULE_LICENSE("Dual MIT/GPL");
