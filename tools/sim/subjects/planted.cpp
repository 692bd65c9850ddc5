// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <tools/bench/suites/locks.hpp>
#include <tools/harness/textbook_faults.hpp>
#include <tools/sim/subjects/job.hpp>

struct ksync::detail::sim::planted_catalog {
    static constexpr origin from = origin::planted;

    static constexpr void walk(CatalogVisitor auto&& visit) { visit(fault_for_the_simulator); }
};

KSYNC_GATHER(sim, sim::planted_catalog);
