// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Prints the time and the memory that each hash map takes for 100,000, a million and ten million keys, on one thread.
#include "cuckoo_map.hpp"
#include "map_loads.hpp"
#include "own_map.hpp"
#include "tbb_hash_map.hpp"
#include <cstdio>
#include <fstream>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef KSYNC_HAVE_BOOST_MAP
#include "boost_map.hpp"
#endif

#include "liburcu_hash_map.hpp"

namespace ksync::detail::bench {
namespace {

/// The resident size counts every allocator alike, with its overhead.
double resident_bytes()
{
    double pages = 0;
    std::ifstream("/proc/self/statm") >> pages >> pages;
    return pages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

/// Distinct keys in no order. Dense ones would favour the maps whose hash is the identity.
constexpr u64 key_at(u32 index) noexcept { return avalanche(index); }

template <std::default_initializable Tested>
bool print_row(const char* name, u32 keys)
{
    const double bytes_before = resident_bytes();
    const u64 start_ns = ksync_host_cpu_time_ns();
    auto map = map_for<Tested>(keys);
    typename per_thread<Tested>::type own(map);
    u32 inserted = 0;
    for (u32 index = 0; index < keys; ++index)
        inserted += own.put(key_at(index), index) == update_result::inserted ? 1U : 0U;
    const u64 filled_ns = ksync_host_cpu_time_ns();
    const double bytes = resident_bytes() - bytes_before;

    constexpr u32 lookups = 2000000;
    random_numbers random;
    u32 found = 0;
    for (u32 done = 0; done < lookups; ++done) {
        const u32 index = random.below(keys);
        own.visit(key_at(index), [&](u64 value) { found += value == index ? 1 : 0; });
    }
    std::printf("%-18s %9u %12.1f %12.0f %12.0f\n", name, keys, bytes / keys,
                static_cast<double>(filled_ns - start_ns) / keys,
                static_cast<double>(ksync_host_cpu_time_ns() - filled_ns) / lookups);
    return inserted == keys && found == lookups;
}

bool flush_output()
{
    const bool is_written = std::fflush(stdout) == 0 && std::ferror(stdout) == 0;
    if (!is_written)
        std::perror("ksync: cannot write to standard output");
    return is_written;
}

/// In a process of its own, so that no row reuses memory that another has freed.
template <std::default_initializable Tested>
bool print_rows(const char* name)
{
    for (const u32 keys : {100000U, 1000000U, 10000000U}) {
        if (!flush_output())
            return false;
        const pid_t child = fork();
        if (child == 0) {
            prctl(PR_SET_PDEATHSIG, SIGKILL);
            const bool is_right = print_row<Tested>(name, keys);
            _exit(flush_output() && is_right ? 0 : 1);
        }
        if (int status = 0; child < 0 || waitpid(child, &status, 0) != child || status != 0) {
            std::fprintf(stderr, "ksync: %s failed with %u keys\n", name, keys);
            return false;
        }
    }
    return true;
}

} // namespace
} // namespace ksync::detail::bench

int main()
{
    using namespace ksync::detail;
    using namespace ksync::detail::bench;
    std::printf("%-18s %9s %12s %12s %12s\n", "name", "keys", "bytes/entry", "ns/insert", "ns/lookup");
    bool is_whole = print_rows<own_map<u64, u64>>("rcu_hash_map") &&
                    print_rows<liburcu::lfht<u64, u64>>("liburcu_hash_map") &&
                    print_rows<cuckoo_map<u64, u64>>("libcuckoo") && print_rows<tbb_hash_map<u64, u64>>("tbb_hash_map");
#ifdef KSYNC_HAVE_BOOST_MAP
    is_whole = is_whole && print_rows<boost_map<u64, u64>>("boost_flat_map");
#else
    is_whole = is_whole && std::puts("boost_flat_map is not installed: 'ksync list' says how to get it.") >= 0 &&
               flush_output();
#endif
    return is_whole ? 0 : 1;
}
