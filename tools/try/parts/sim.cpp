// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "candidate.hpp"
#include "fiber_system.hpp"
#include <tools/bench/suites/locks.hpp>
#include <tools/sim/subjects/job.hpp>
#include <tools/sim/subjects/system.hpp>

#ifdef KSYNC_TRIED_KERNEL_CODE
#include "linux_runtime.hpp"

namespace ksync::detail::linux_runtime {

void note_copy(const std::byte* copy, std::size_t size, u32 cpu) noexcept { sim::place(copy, size, cpu); }
void note_reading(bool) noexcept {}

extern "C" {

unsigned ksync_linux_cpu() { return sim::this_core(); }
unsigned ksync_linux_cpu_count() { return sim::core_count(); }
unsigned long long ksync_linux_now_ns() { return observer::read_clock(); }
void ksync_linux_sleep_ns(unsigned long long duration) { observer::sleep(duration); }
unsigned ksync_linux_spawn(void (*)(void*), void*) { ksync_linux_not_modelled("a new task or an RCU callback"); }
void ksync_linux_join(unsigned) {}
void ksync_linux_synchronize_rcu() { ksync_linux_not_modelled("a grace period"); }
}

} // namespace ksync::detail::linux_runtime
#endif

namespace ksync::detail::sim {

struct tried_catalog {
    static constexpr void walk(CatalogVisitor auto&& visit)
    {
        visit(tried_as<kind::lock>);
        if (tried_kind == kind::rwlock)
            visit(tried_entry);
    }
};

std::span<const subject> tried() noexcept { return subjects_from<subject, tried_catalog>(); }

} // namespace ksync::detail::sim

KSYNC_OFFER_SUBJECTS(ksync::detail::sim::tried())
