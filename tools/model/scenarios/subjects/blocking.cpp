// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/blocking.hpp>
#include <tools/model/scenarios/gather.hpp>
#include <tools/model/scenarios/suites/blocking.hpp>

KSYNC_GATHER_SCENARIOS(blocking_catalog);
