// SPDX-License-Identifier: GPL-2.0-only OR MIT
#ifdef KSYNC_HAVE_LIBURCU
#define _LGPL_SOURCE // NOLINT(bugprone-reserved-identifier): makes liburcu's read side inline
#include <ksync/rcu/rcu_liburcu.hpp>
#endif

#include <ksync/catalog/read_mostly.hpp>
#include <tools/bench/suites/read_mostly.hpp>
#include <tools/harness/gather.hpp>

KSYNC_GATHER(bench, read_mostly_catalog);
