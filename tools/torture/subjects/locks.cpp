// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/locks.hpp>
#include <tools/harness/gather.hpp>
#include <tools/torture/suites/locks.hpp>

KSYNC_GATHER(torture, lock_catalog);
