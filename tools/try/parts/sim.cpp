// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "candidate.hpp"
#include "fiber_system.hpp"
#include <tools/bench/suites/locks.hpp>
#include <tools/sim/subjects/job.hpp>
#include <tools/sim/subjects/system.hpp>

#ifdef KSYNC_TRIED_KERNEL_CODE
namespace ksync::detail {

u32 linux_runtime::cpu_count() noexcept { return sim::core_count(); }
void linux_runtime::note_copy(const std::byte* copy, std::size_t size, u32 cpu) noexcept
{
    sim::place(copy, size, cpu);
}

extern "C" unsigned ksync_linux_cpu() { return sim::this_core(); }
extern "C" int ksync_linux_in_interrupt() { return 0; }

} // namespace ksync::detail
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
