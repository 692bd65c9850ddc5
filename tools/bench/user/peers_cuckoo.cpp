// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "cuckoo_map.hpp"
#include "peers.hpp"
#include <tools/bench/suites.hpp>

namespace ksync::detail::bench {
namespace {

const peer_registration cuckoo_peers{
    peer<cuckoo_map, kind::map>("libcuckoo", "cuckoohash_map, whose readers lock two buckets"),
};

} // namespace
} // namespace ksync::detail::bench
