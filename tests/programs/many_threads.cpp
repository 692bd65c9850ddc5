// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Measures a grace period, and the library's memory, beside so many threads that have read and now sleep.
#include "expect.hpp"
#include <algorithm>
#include <ksync/ksync.hpp>
#include <latch>
#include <mutex>
#include <set>
#include <vector>

int main()
{
    for (const int count : {100, 1000, 100}) {
        std::latch have_read(count);
        std::latch may_end(1);
        std::vector<std::jthread> threads;
        for (int index = 0; index < count; ++index) {
            threads.emplace_back([&] {
                ksync::rcu_default_domain().lock();
                ksync::rcu_default_domain().unlock();
                have_read.count_down();
                may_end.wait();
            });
        }
        have_read.wait();
        std::vector<std::uint64_t> times(2001);
        for (std::uint64_t& ns : times) {
            const std::uint64_t start = ksync::detail::now_ns();
            ksync::rcu_synchronize();
            ns = ksync::detail::now_ns() - start;
        }
        std::sort(times.begin(), times.end());
        std::set<std::uintptr_t> pages;
        ksync::detail::reader_slots::all(
            [&](const auto& slot) { return pages.insert(reinterpret_cast<std::uintptr_t>(&slot) / 4096), true; });
        std::printf("%d threads: median grace period %lu ns, records in %zu KiB\n", count, times[1000],
                    4 * pages.size());
        expect(pages.size() * 4096 < 256U * static_cast<unsigned>(count) + 8192);
        may_end.count_down();
    }
}
