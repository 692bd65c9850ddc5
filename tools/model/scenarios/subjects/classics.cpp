// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/classics.hpp>
#include <tools/model/scenarios/gather.hpp>
#include <tools/model/scenarios/suites/blocking.hpp>
#include <tools/model/scenarios/suites/locks.hpp>

KSYNC_GATHER_SCENARIOS(classic_catalog);
