// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The scenarios for a user's lock. The command links this with the lock's instrumented code and the checker's runtime.
#include "candidate.hpp"
#include <tools/model/runtime/runtime.hpp>
#include <tools/model/scenarios/locks.hpp>

namespace ksync::detail::model {

#ifdef KSYNC_TRIED_ONE_AT_A_TIME
constexpr bool is_held_with_another = false;
#else
constexpr bool is_held_with_another = true;
#endif

#ifdef KSYNC_TRIED_NEVER_FREED
constexpr bool is_freed_by_next_owner = false;
#else
constexpr bool is_freed_by_next_owner = true;
#endif

class noted_lock : public tried_lock {
public:
    noted_lock() noexcept
    {
        const std::span<const std::byte> bytes(address(), ksync_tried_size);
        note_name(bytes, made_++ == 0 ? "lock" : "other_lock", "candidate");
    }

#if defined(KSYNC_TRIED_KERNEL_CODE) && defined(KSYNC_TRIED_SHARES)
    void lock_shared() noexcept
    {
        if (own_storage().is_in_interrupt)
            ksync_linux_add_preempt_count(KSYNC_LINUX_HARDIRQ);
        tried_lock::lock_shared();
    }

    void unlock_shared() noexcept
    {
        tried_lock::unlock_shared();
        if (own_storage().is_in_interrupt)
            ksync_linux_add_preempt_count(-KSYNC_LINUX_HARDIRQ);
    }
#endif

private:
    /// The first thread makes them all.
    static inline constinit u32 made_ = 0;
};

constexpr scenario_list tried_scenarios = [] {
    scenario_list list({runtime::run_constructors, runtime::run_thread_destructors});
    list.turn_to(tried_entry);
    add_lock_scenarios<noted_lock>(list);
#if defined(KSYNC_TRIED_KERNEL_CODE) && defined(KSYNC_TRIED_SHARES) && !defined(KSYNC_TRIED_SLEEPS)
    add_interrupt_scenarios<noted_lock>(list);
#endif
    // Last, so that their failure says that the lock is right in all else.
    add_demand_scenarios<noted_lock>(list, is_held_with_another, is_freed_by_next_owner);
    return list;
}();

} // namespace ksync::detail::model

KSYNC_OFFER_SCENARIOS(ksync::detail::model::tried_scenarios)
