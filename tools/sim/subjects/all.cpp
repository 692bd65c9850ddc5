// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "subject.hpp"
#include "system.hpp"
#include <tools/harness/selection.hpp>

KSYNC_OFFER_SUBJECTS((ksync::detail::all_subjects<ksync::detail::sim::subject, ksync::detail::sim::planted_catalog>()))
