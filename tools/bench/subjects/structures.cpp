// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/structures.hpp>
#include <tools/bench/suites/blocking.hpp>
#include <tools/bench/suites/structures.hpp>
#include <tools/harness/gather.hpp>

KSYNC_GATHER(bench, structure_catalog);
