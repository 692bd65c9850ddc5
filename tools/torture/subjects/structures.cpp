// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/structures.hpp>
#include <tools/harness/gather.hpp>
#include <tools/torture/suites/structures.hpp>

KSYNC_GATHER(torture, structure_catalog);
