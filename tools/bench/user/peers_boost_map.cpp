// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "boost_map.hpp"
#include "map_loads.hpp"

namespace ksync::detail::bench {
namespace {

const peer_registration boost_map_peers{
    map_peer<boost_map>("boost_flat_map", "boost::concurrent_flat_map, whose readers lock a group"),
};

} // namespace
} // namespace ksync::detail::bench
