// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/classics.hpp>
#include <tools/harness/gather.hpp>
#include <tools/torture/suites/containers.hpp>
#include <tools/torture/suites/locks.hpp>

KSYNC_GATHER(torture, classic_catalog);
