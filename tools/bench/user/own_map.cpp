// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "own_map.hpp"
#include "map_loads.hpp"

namespace ksync::detail::bench {

subject with_userspace_loads(const subject& listed) noexcept
{
    return listed.from != origin::peer && listed.family == kind::map ? with_map_loads<own_map>(listed) : listed;
}

} // namespace ksync::detail::bench
