// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/structures.hpp>
#include <tools/model/scenarios/gather.hpp>
#include <tools/model/scenarios/suites/blocking.hpp>
#include <tools/model/scenarios/suites/structures.hpp>

KSYNC_GATHER_SCENARIOS(structure_catalog);
