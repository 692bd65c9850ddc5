// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The subjects that test the torture itself.
#include <ksync/platform.hpp>

#ifdef KSYNC_PLATFORM_KERNEL
#include <tools/harness/kernel/linux_peers.hpp>
#elif defined(KSYNC_HAVE_LIBURCU)
#include <tools/harness/user/liburcu.hpp>
#include <urcu/urcu-memb.h>
#endif

#include <tools/harness/gather.hpp>
#include <tools/torture/planted.hpp>
#include <tools/torture/suites/containers.hpp>
#include <tools/torture/suites/locks.hpp>
#include <tools/torture/suites/read_mostly.hpp>

namespace ksync::detail::torture {

#ifdef KSYNC_HAVE_LIBURCU
KSYNC_ADAPT_LIBURCU(memb, liburcu_memb);
#endif

/// If one of these fails, suspect the torture.
struct control_catalog {
    static constexpr origin from = origin::peer;

    static constexpr void walk([[maybe_unused]] CatalogVisitor auto&& visit)
    {
#ifdef KSYNC_PLATFORM_KERNEL
        walk_linux_peers(visit);
#elif defined(KSYNC_HAVE_LIBURCU)
        visit(entry<liburcu_memb, kind::rcu>("liburcu_memb", "liburcu's memb flavour"));
#endif
    }
};

} // namespace ksync::detail::torture

KSYNC_GATHER(torture, torture::control_catalog);
KSYNC_GATHER(torture, torture::planted_catalog);
