// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The torture's subjects for the core alone, to be built with coverage.
#include <ksync/catalog/locks.hpp>
#include <ksync/catalog/read_mostly.hpp>
#include <tools/harness/gather.hpp>
#include <tools/torture/suites/locks.hpp>
#include <tools/torture/suites/read_mostly.hpp>

namespace ksync::detail::torture {

namespace {

struct core_catalog {
    static constexpr void walk(CatalogVisitor auto&& visit)
    {
        const auto if_central = [&]<Object T, kind Family, u32 Traits>(const entry<T, Family, Traits>& primitive) {
            if constexpr ((Traits & central) != 0)
                visit(primitive);
        };
        lock_catalog::walk(if_central);
        read_mostly_catalog::walk(if_central);
    }
};

} // namespace

std::span<const subject> subjects() noexcept { return subjects_from<subject, core_catalog>(); }

} // namespace ksync::detail::torture
