// SPDX-License-Identifier: GPL-2.0-only OR MIT
#ifdef KSYNC_HAVE_LIBURCU
#include <ksync/rcu/rcu_liburcu.hpp>
#endif

#include <ksync/catalog/read_mostly.hpp>
#include <tools/harness/gather.hpp>
#include <tools/torture/suites/read_mostly.hpp>

KSYNC_GATHER(torture, read_mostly_catalog);
