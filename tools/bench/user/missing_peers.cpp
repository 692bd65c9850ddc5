// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "missing_peers.hpp"
#include <algorithm>

namespace ksync::detail::bench {

namespace {

struct library {
    const char* name;
    /// It is built if this is.
    const char* one_peer;
    /// With a space on each side.
    std::string_view peer_groups;
    const char* debian_packages;
    const char* otherwise = "";
};

constexpr library libraries[] = {
    {"Abseil", "absl_mutex", " mutex rwlock ", "libabsl-dev"},
    {"atomic_queue", "atomic_queue", " queue ring ", "libatomic-queue-dev"},
    {"Boost's concurrent_flat_map", "boost_flat_map", " map ", "libboost-dev",
     ". It needs Boost 1.83, and Debian 12 has 1.74: there, run 'micromamba create -p DIR -c conda-forge "
     "libboost-headers' and 'make BOOST_HEADERS=DIR'"},
    {"Boost.Lockfree", "boost_queue", " stack queue ring ", "libboost-dev"},
    {"Concurrency Kit", "ck_sequence", " spinlock rwlock seqlock barrier rcu stack queue ring hazard ", "libck-dev"},
    {"libcuckoo", "libcuckoo", " map ", "libcuckoo-dev"},
    {"liburcu", "liburcu_hash_map", " rcu qsbr stack queue list map ", "liburcu-dev"},
    {"moodycamel's ConcurrentQueue", "moodycamel_queue", " queue ", "libconcurrentqueue-dev"},
    {"moodycamel's ReaderWriterQueue", "moodycamel_spsc_queue", " ring ", "libreaderwriterqueue-dev"},
    {"nsync", "nsync_mutex", " mutex rwlock condition ", "libnsync-dev libnsync-cpp1"},
    {"oneTBB", "tbb_mutex", " spinlock mutex rwlock tree map queue buffer ", "libtbb-dev"},
};

} // namespace

std::vector<missing_library> missing_libraries(std::span<const subject> offered, const settings* options)
{
    std::vector<missing_library> missing;
    if (options && options->peers.value == 0)
        return missing;
    for (const library& each : libraries) {
        const auto is_its_peer = [&](const subject& one) { return same_text(one.name, each.one_peer); };
        const auto is_its_rival = [&](const subject& one) {
            return one.from != origin::peer && (!options || is_chosen(one, *options, offered)) &&
                   each.peer_groups.find(' ' + std::string(one.peer_group) + ' ') != std::string_view::npos;
        };
        if (std::ranges::none_of(offered, is_its_peer) && std::ranges::any_of(offered, is_its_rival))
            missing.push_back({each.name, "install " + std::string(each.debian_packages) + ", and build ksync again" +
                                              each.otherwise});
    }
    return missing;
}

} // namespace ksync::detail::bench
