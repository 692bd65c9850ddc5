// SPDX-License-Identifier: GPL-2.0-only OR MIT
#ifdef KSYNC_HAVE_LIBURCU
#include <ksync/rcu/rcu_liburcu.hpp>
#endif

#include <ksync/catalog/read_mostly.hpp>
#include <tools/harness/gather.hpp>
#include <tools/torture/suites/read_mostly.hpp>

KSYNC_GATHER(torture, read_mostly_catalog);

#ifndef KSYNC_PLATFORM_KERNEL
namespace ksync::detail::torture {

/// Not in main(), since each program that holds the torture has its own.
[[gnu::constructor]] static void offer_scenes() noexcept
{
    read_mostly_catalog::walk([]<Object T, kind Family, u32 Traits>(const entry<T, Family, Traits>& primitive) {
        if constexpr (tortures_fork && (Traits & survives_fork) != 0 && is_built_from<read_mostly_catalog, T>())
            play_scene_if_asked(primitive.name, rcu_type_of<T>);
    });
}

} // namespace ksync::detail::torture
#endif
