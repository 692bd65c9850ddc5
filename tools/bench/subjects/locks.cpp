// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/locks.hpp>
#include <tools/bench/suites/locks.hpp>
#include <tools/harness/gather.hpp>

KSYNC_GATHER(bench, lock_catalog);
