// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/blocking.hpp>
#include <tools/bench/suites/blocking.hpp>
#include <tools/harness/gather.hpp>

KSYNC_GATHER(bench, blocking_catalog);
