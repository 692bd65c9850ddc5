// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What the perturbed copy holds of the catalog.
#include "instrumentation.hpp"

#include "copy.hpp"

#include <ksync/catalog/locks.hpp>
#include <ksync/catalog/read_mostly.hpp>
#include <tools/harness/gather.hpp>
#include <tools/torture/any_lock.hpp>
#include <tools/torture/any_rcu.hpp>
#include <tools/torture/any_sequence.hpp>
#include <tools/torture/narrow_races.hpp>

namespace ksync::detail::torture {

bool begin_copy() noexcept;
bool end_copy() noexcept;
void forgo_heavy_fences(bool forgoes) noexcept;

namespace {

using enum slow_path;

constexpr slow_path_set of_qspinlock =
    set_of({pending, queue_head, queue_behind, without_node, pending_too_late, late_successor});
constexpr slow_path_set of_any_rcu = set_of({shared_grace_period, barrier_runs_batch}) |
                                     (in_kernel ? 0 : set_of({caller_runs_batch, quick_grace_period_fails}));

/// The marks that a primitive's code has.
template <Object T>
constexpr slow_path_set paths_of = 0;
template <>
constexpr slow_path_set paths_of<ticket_lock> = set_of({next_in_line, backs_off, try_across_wrap});
template <>
constexpr slow_path_set paths_of<qspinlock> = of_qspinlock;
template <>
constexpr slow_path_set paths_of<shuffle_qspinlock> = of_qspinlock;
template <>
constexpr slow_path_set paths_of<mutex> = set_of({parks, reserves, out_of_turn, long_sleep, gives_up});
template <>
constexpr slow_path_set paths_of<seqcount> = set_of({awaits_writer});
template <>
constexpr slow_path_set paths_of<of_payload<seqlock>> = set_of({awaits_writer, write_lost, read_again});
template <>
constexpr slow_path_set paths_of<of_payload<seqlatch>> = set_of({read_again});
template <>
constexpr slow_path_set paths_of<rcu_memb> = of_any_rcu | set_of({awaits_reader, throttled}) |
                                             (in_kernel ? set_of({spare_slot, distant_slot, without_slot, table_grows})
                                                        : set_of({all_have_seen}));
template <>
constexpr slow_path_set paths_of<rcu_qsbr> = of_any_rcu | set_of({awaits_reader, throttled, waits_offline});
template <>
constexpr slow_path_set paths_of<srcu> = of_any_rcu | set_of({awaits_reader, table_slot, table_full}) |
                                         (in_kernel ? 0 : set_of({throttled}));
template <>
constexpr slow_path_set paths_of<rcu_sched> = of_any_rcu | set_of({throttled, during_hotplug});

struct copied : description {
    origin from = origin::ours;
    perturbed_subject twin;

    template <Defined T, kind Family, u32 Traits>
    static constexpr copied of(const entry<T, Family, Traits>& primitive, origin from) noexcept
    {
        perturbed_subject made{.paths = paths_of<T>,
                               .begin_copy = begin_copy,
                               .end_copy = end_copy,
                               .forgo_heavy_fences = forgo_heavy_fences};
        if constexpr (is_lock(Family))
            made.lock = &type_of<clustered_anywhere<T>>;
        else if constexpr (Family == kind::seq)
            made.sequence = &sequence_type_of<value_behind<T>>;
        else
            made.rcu = &rcu_type_of<T>;
        return {primitive, from, made};
    }
};

} // namespace

const perturbed_subject* ksync_find_perturbed(const char* name) noexcept
{
    for (const std::span<const copied> family :
         {subjects_from<copied, lock_catalog>(), subjects_from<copied, read_mostly_catalog>(),
          subjects_from<copied, narrow_race_catalog>()}) {
        for (const copied& each : family) {
            if (same_text(each.name, name))
                return &each.twin;
        }
    }
    return nullptr;
}

} // namespace ksync::detail::torture
