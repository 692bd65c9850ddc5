// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Each subject of this library must fail.

#include "gather.hpp"
#include "suites/blocking.hpp"
#include "suites/locks.hpp"
#include "suites/read_mostly.hpp"

#include <tools/harness/aba_stack.hpp>
#include <tools/harness/textbook_faults.hpp>

namespace ksync::detail::model {

struct faulty_catalog {
    static constexpr void walk(CatalogVisitor auto&& visit)
    {
        walk_textbook_faults(visit);
        visit(fault_for_the_model);
        visit(aba_fault);
        visit(entry<bounded_buffer<u64, 1>, kind::queue, lock_free>("busted_lock_free", "it has a lock"));
    }
};

} // namespace ksync::detail::model

KSYNC_OFFER_SCENARIOS(ksync::detail::model::scenarios_from<ksync::detail::model::faulty_catalog>())
