// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/blocking.hpp>
#include <tools/bench/suites/blocking.hpp>
#include <tools/sim/subjects/job.hpp>

KSYNC_GATHER(sim, blocking_catalog);
