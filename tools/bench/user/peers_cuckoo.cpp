// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "cuckoo_map.hpp"
#include "map_loads.hpp"

namespace ksync::detail::bench {
namespace {

const peer_registration cuckoo_peers{
    map_peer<cuckoo_map>("libcuckoo", "cuckoohash_map, whose readers lock two buckets"),
};

} // namespace
} // namespace ksync::detail::bench
