// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "candidate.hpp"

#include <tools/sim/subjects/suites.hpp>

namespace ksync::detail::sim {

constexpr subject_list<subject> tried = [] {
    subject_list<subject> list;
    list.adder(origin::ours)(tried_as<kind::lock>);
    if (tried_kind == kind::rwlock)
        list.adder(origin::ours)(tried_entry);
    return list;
}();

} // namespace ksync::detail::sim

KSYNC_OFFER_SUBJECTS(ksync::detail::sim::tried)
