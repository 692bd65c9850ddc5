// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/read_mostly.hpp>
#include <tools/bench/suites/read_mostly.hpp>
#include <tools/sim/subjects/job.hpp>

KSYNC_GATHER(sim, read_mostly_catalog);
