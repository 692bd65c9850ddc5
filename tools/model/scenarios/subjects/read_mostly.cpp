// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/read_mostly.hpp>
#include <tools/model/scenarios/gather.hpp>
#include <tools/model/scenarios/suites/read_mostly.hpp>

KSYNC_GATHER_SCENARIOS(read_mostly_catalog);
