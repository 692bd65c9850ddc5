// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/torture/hazard_stress.hpp>
#include <tools/torture/map_operations.hpp>
#include <tools/torture/map_stress.hpp>
#include <tools/torture/run.hpp>
#include <tools/torture/stm_stress.hpp>
#include <tools/torture/suites/containers.hpp>

namespace ksync::detail::torture {

template <Object T, kind Family, u32 Traits>
constexpr void add_subtests(subject& made, const entry<T, Family, Traits>&) noexcept requires(holds_keys(Family))
{
    made.add({&subtest_kinds::stress, &run_workload<map_stress<map_of<T, Family, sealed>>>, 6, 0});
    made.add({&subtest_kinds::history, &run_workload<history_stress<recorded_map<small_map_of<T, Family, sealed>>>>, 3,
              most_history_threads, true});
    if constexpr (Family == kind::map) {
        made.add({&subtest_kinds::resize, &run_workload<map_stress<small_map_of<T, Family, sealed>, key_flow::tidal>>,
                  6, 0});
        made.add({&subtest_kinds::in_place, &run_workload<history_stress<recorded_map<small_map_of<T, Family, u32>>>>,
                  3, most_history_threads, true});
        if constexpr (!Map<T>)
            made.add({&subtest_kinds::operations, &run_workload<map_operations>, 6, 0});
    }
}

template <Object T, kind Family, u32 Traits>
constexpr void add_subtests(subject& made, const entry<T, Family, Traits>&) noexcept requires(Family == kind::hazard)
{
    made.add({&subtest_kinds::stress, &run_workload<hazard_stress<T>>, 6, 0});
}

template <Object T, kind Family, u32 Traits>
constexpr void add_subtests(subject& made, const entry<T, Family, Traits>&) noexcept requires(Family == kind::stm)
{
    made.add({&subtest_kinds::stress, &run_workload<stm_stress<T>>, 6, 0});
    add_blocking_subtests<T, Family>(made);
}

} // namespace ksync::detail::torture
