// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <tools/bench/shared_peers.hpp>
#include <tools/bench/suites.hpp>
#include <tools/harness/gather.hpp>

#ifdef KSYNC_PLATFORM_KERNEL
#include <tools/bench/kernel/peers.hpp>
#endif

struct ksync::detail::bench::peer_catalog {
    static constexpr origin from = origin::peer;

    static constexpr void walk(CatalogVisitor auto&& visit)
    {
#ifdef KSYNC_PLATFORM_KERNEL
        walk_kernel_peers(visit);
#else
        walk_shared_peers(visit);
#endif
    }
};

KSYNC_GATHER(bench, bench::peer_catalog);
