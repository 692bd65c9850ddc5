// SPDX-License-Identifier: GPL-2.0-only OR MIT
// A slot's owner acts between any two instructions of a thread that takes the slot off the list.
#include "helpers.hpp"

#include <csignal>
#include <ksync/rwlock/detail/thread_slot.hpp>

#if defined(__x86_64__) && defined(__LP64__)
#include <x86intrin.h>

using ksync::detail::thread_slot;

namespace {

constexpr std::uintptr_t read_lock = 8;
constexpr std::uintptr_t written_lock = 16;

struct interleaving {
    thread_slot slot;
    unsigned earn_at = 0;
    unsigned read_at = 0;
    unsigned steps = 0;
    bool is_reading = false;
    bool is_listed = false;

    void read_with_fence()
    {
        slot.try_to_show(read_lock);
        slot.lease.admits_after_fence(read_lock, [&] { return slot.enlist([&] { is_listed = true; }); });
        slot.end_read(read_lock);
    }

    void step()
    {
        ++steps;
        for (unsigned reads = 0; steps == earn_at && reads < 600; ++reads)
            read_with_fence();
        if (steps == read_at && slot.lease.is_for(read_lock)) {
            is_reading = slot.try_to_show(read_lock) && slot.lease.admits(read_lock);
            slot.lease.give_back(read_lock); // as a reader does that goes on to wait for an upgrade hold
        }
    }
};

interleaving* current;

[[gnu::noinline, gnu::flatten]] void delist_step_by_step(interleaving& run)
{
    constexpr unsigned long long trap_flag = 0x100;
    current = &run;
    ksync::detail::compiler_fence();
    __writeeflags(__readeflags() | trap_flag);
    run.slot.delist_if_idle(written_lock, [&] { run.is_listed = false; });
    __writeeflags(__readeflags() & ~trap_flag);
    ksync::detail::compiler_fence();
}

} // namespace

KSYNC_SUITE(thread_slots);

Test(thread_slots, one_stays_listed_for_a_read_that_outlasts_its_lease)
{
    if (ksync::detail::under_thread_sanitizer)
        cr_skip_test("the handler would reenter the sanitizer");
    std::signal(SIGTRAP, [](int) { current->step(); });
    for (unsigned earn_at = 1, steps = 2; earn_at < steps; ++earn_at) {
        for (unsigned read_at = earn_at + 1; read_at <= steps; ++read_at) {
            interleaving run;
            run.earn_at = earn_at;
            run.read_at = read_at;
            run.read_with_fence();
            delist_step_by_step(run);
            cr_assert(run.is_listed || !run.is_reading, "at steps %u and %u", earn_at, read_at);
            steps = std::max(steps, run.steps);
            if (!run.slot.lease.is_for(read_lock) && !run.is_reading)
                break;
        }
    }
}
#endif
