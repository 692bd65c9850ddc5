// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/locks.hpp>
#include <tools/bench/suites/locks.hpp>
#include <tools/sim/subjects/job.hpp>

KSYNC_GATHER(sim, lock_catalog);
