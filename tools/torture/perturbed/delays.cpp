// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "delays.hpp"

#include "access_stop.hpp"
#include "hooks.h"

#include <tools/harness/basics.hpp>
#include <tools/torture/disturb.h>

namespace ksync::detail::torture {

namespace {

/// Chooses one thread's delays.
///
/// The nth visit to an access is delayed with odds of about 1 in n, so a rare path is nearly always widened while a hot
/// one keeps its speed. The visits are forgotten after each era, and eras differ in how much they delay, since one
/// thread must often run freely while another waits.
///
/// An interrupt, or a thread with a like id, shares it. That only mixes their choices.
class alignas(cache_line) delay_chooser {
public:
    void reset(u64 seed) noexcept
    {
        draws_.store(seed, relaxed);
        left_in_era_.store(0, relaxed);
    }

    u64 draw() noexcept
    {
        const u64 state = draws_.load(relaxed);
        draws_.store(state + scatter(1), relaxed);
        return random_numbers(state).next();
    }

    bool delays_at(uintptr_t site) noexcept
    {
        const u32 left = left_in_era_.load(relaxed);
        left_in_era_.store(left - 1, relaxed);
        if (left - 1 >= accesses_per_era)
            begin_era();
        atomic<u16>& visits = visits_[scatter(site) >> 55];
        const u32 earlier = visits.load(relaxed);
        visits.store(static_cast<u16>(earlier + 1), relaxed);
        const u32 odds = 2 + (earlier << calm_.load(relaxed));
        return (draw() >> 32) * odds >> 32 == 0;
    }

    bool ends_turn() noexcept { return draw() >> (63 - calm_.load(relaxed)) == 0; }

private:
    static constexpr u32 accesses_per_era = 4096;

    [[gnu::noinline]] void begin_era() noexcept
    {
        left_in_era_.store(accesses_per_era, relaxed);
        calm_.store(static_cast<u32>(draw() >> 62), relaxed);
        for (atomic<u16>& each : visits_)
            each.store(0, relaxed);
    }

    atomic<u64> draws_;
    atomic<u32> left_in_era_;
    atomic<u32> calm_;
    atomic<u16> visits_[512];
};

constinit delay_chooser choosers[64];
constinit atomic<bool> is_delaying;
constinit atomic<bool> is_disturbing;
constinit atomic<bool> cpus_take_turns;
alignas(cache_line) constinit atomic<u64> delays_so_far;

delay_chooser& own_chooser() noexcept { return choosers[thread_id() % std::extent_v<decltype(choosers)>]; }

/// From 1 to 2 to the power `most_bits`, and each order of magnitude as often.
u32 any_scale(random_numbers& random, u32 most_bits) noexcept
{
    return 1 + random.below(1U << random.below(most_bits + 1));
}

[[gnu::noinline]] void delay(random_numbers random) noexcept
{
    // No read-modify-write, which would be a fence.
    delays_so_far.store(delays_so_far.load(relaxed) + 1, relaxed);
    const u32 way = is_disturbing.load(relaxed) ? random.below(32) : ~0U;
    if (way < 4) {
        ksync_disturb_interrupt_now();
    } else if (way < 6 && may_sleep_here()) {
        sleep_ns(any_scale(random, 6) * 8 * microsecond);
    } else {
        // Each step has a pause instruction, at which a deterministic guest gives another CPU its turn.
        for (u32 steps = any_scale(random, 8); steps > 0; --steps)
            spin_for(64);
    }
}

} // namespace

void start_delays(delay_plan how) noexcept
{
    delays_so_far.store(0, relaxed);
    is_disturbing.store(how.disturbs, relaxed);
    ksync_disturb_allow_interrupts_on_demand(how.interrupts);
    cpus_take_turns.store(ksync_disturb_cpus_take_turns(), relaxed);
    is_delaying.store(true, relaxed);
}

void stop_delays() noexcept
{
    if (!is_delaying.exchange(false, relaxed))
        return;
    is_disturbing.store(false, relaxed);
    cpus_take_turns.store(false, relaxed);
    ksync_disturb_allow_interrupts_on_demand(false);
}

void seed_own_delays(u64 seed) noexcept { own_chooser().reset(seed); }

u64 delays_made() noexcept { return delays_so_far.load(relaxed); }

extern "C" [[gnu::noinline]] void ksync_perturb()
{
    if (!is_delaying.load(relaxed))
        return;
    // From a place of our own, so that where the code was loaded changes no choice.
    const uintptr_t site =
        reinterpret_cast<uintptr_t>(__builtin_return_address(0)) - reinterpret_cast<uintptr_t>(&ksync_perturb);
    access_stop::before_access(site);
    if (delay_chooser& own = own_chooser(); own.delays_at(site))
        delay(random_numbers(own.draw()));
    else
        ksync_perturbed_offer_turn();
}

extern "C" void ksync_perturbed_offer_turn()
{
    if (cpus_take_turns.load(relaxed) && own_chooser().ends_turn())
        pause();
}

extern "C" u32 ksync_perturbed_first_node(u32 nodes)
{
    if (!is_disturbing.load(relaxed))
        return 0;
    random_numbers random(own_chooser().draw());
    return random.one_in(4) ? random.below(nodes + 1) : 0;
}

} // namespace ksync::detail::torture
