// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/torture/container_stress.hpp>
#include <tools/torture/history_stress.hpp>
#include <tools/torture/register_stress.hpp>
#include <tools/torture/run.hpp>
#include <tools/torture/suites/blocking.hpp>

namespace ksync::detail::torture {

template <Object T, kind Family, u32 Traits>
constexpr void add_subtests(subject& made, const entry<T, Family, Traits>&) noexcept requires(holds_items(Family))
{
    // So small that a bounded one is often full.
    using small = typename rebound<T, u64, 3>::type;
    made.add({&subtest_kinds::stress, &run_workload<container_stress<small>>, 6, 0});
    made.add({&subtest_kinds::history, &run_workload<history_stress<recorded_container<small>>>, 3,
              (Traits & one_to_one) != 0 ? 2 : most_history_threads, true});
    if constexpr (blocks(Family))
        add_blocking_subtests<T, Family>(made);
}

template <Object T, kind Family, u32 Traits>
constexpr void add_subtests(subject& made, const entry<T, Family, Traits>&) noexcept
    requires(Family == kind::atomic_register)
{
    made.add({&subtest_kinds::stress, &run_workload<register_stress<T>>, 6, 0});
    made.add(
        {&subtest_kinds::history, &run_workload<history_stress<recorded_register<T>>>, 6, most_history_threads, true});
}

} // namespace ksync::detail::torture
