// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <ksync/catalog/blocking.hpp>
#include <tools/harness/gather.hpp>
#include <tools/torture/suites/containers.hpp>

KSYNC_GATHER(torture, blocking_catalog);
