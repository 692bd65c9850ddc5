// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/classics.hpp>
#include <tools/bench/suites/blocking.hpp>
#include <tools/bench/suites/locks.hpp>
#include <tools/bench/suites/read_mostly.hpp>
#include <tools/sim/subjects/job.hpp>

KSYNC_GATHER(sim, classic_catalog);
