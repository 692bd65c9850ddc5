// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/torture/script.hpp>
#include <tools/torture/signals.h>

// What only the kernel's platform has: contexts, task states, and visits to other CPUs.
namespace ksync::detail::torture {

inline void check_contexts(worker& self) noexcept
{
    run_state& run = self.run();
    const auto expect_atomic = [&](bool is_atomic) {
        run.expect(may_sleep_here() != is_atomic && must_not_sleep_here() == is_atomic &&
                       preemption_is_disabled() == is_atomic &&
                       (ksync_os_caller_class() == KSYNC_OS_ATOMIC) == is_atomic,
                   "the platform is wrong about where a thread may sleep");
    };
    expect_atomic(false);
    disable_preemption();
    expect_atomic(true);
    yield_cpu(); // which must not
    enable_preemption();
    for (const context level : {context::softirq, context::hardirq}) {
        const unsigned long saved = ksync_disturb_mask(static_cast<u32>(level));
        expect_atomic(true);
        run.expect(ksync_disturb_shuts_out(static_cast<u32>(level)), "a mask leaves something on");
        ksync_disturb_unmask(static_cast<u32>(level), saved);
        expect_atomic(false);
    }

    run.expect(thread_id_of_task(task_key()) == thread_id() && thread_id_of_task(0) == 0, "a task's id is mistaken");
    u32 online = 0;
    for (u32 cpu = 0; ksync_kernel_find_possible_cpu(&cpu); ++cpu) {
        run.expect(cpu < cpu_number_limit(), "a walk over the CPUs goes too far");
        online += ksync_host_has_cpu(cpu) ? 1U : 0U;
        if (cpu >= cpu_number_limit())
            break;
    }
    run.expect(online != 0, "a walk over the CPUs finds none");
}

/// The hung-task detector sees an untimed wait for a lock, and no other.
inline void check_task_states(script& director, worker& self) noexcept
{
    const auto is_watched = [&](u64 window_ns, bool is_for_lock, u64 timeout_ns) {
        atomic<u32> word;
        atomic<u32> id;
        script::errand sleeper([&](worker& other) {
            other.enter(phase::waiting, "park");
            id.store(thread_id(), relaxed);
            while (word.load(relaxed) == 0)
                is_for_lock ? park_for_lock(word, 0, timeout_ns) : park(word, 0, timeout_ns);
        });
        sleeper.start(director, 1);
        sleep_ns(window_ns);
        const bool is_seen = ksync_signals_sleeps_in(id.load(relaxed), static_cast<u32>(sleep_state::uninterruptible));
        word.store(1, relaxed);
        wake_one(&word);
        return is_seen;
    };
    director.expect_at_least_once(self, "the hung-task detector sees the wrong waits", [&](u64 window_ns) {
        return is_watched(window_ns, true, endless) && !is_watched(window_ns, true, second) &&
               !is_watched(window_ns, false, endless);
    });
}

/// A visit waits for a CPU that has preemption off, and reports each timeout meanwhile.
inline void check_visits(script& director, worker& self) noexcept
{
    if (ksync_host_cpu_count() == 1)
        return;
    constexpr u64 timeout_ns = 500 * microsecond;
    static constinit atomic<u32> reports;
    static constinit atomic<bool> are_numbered;
    const auto report = [](u32, u32 nth) {
        if (reports.fetch_add(1, relaxed) + 1 != nth)
            are_numbered.store(false, relaxed);
    };
    ksync_host_move(thread_id(), 0);
    director.expect_at_least_once(self, "a CPU that stalls a visit is not reported", [&](u64 window_ns) {
        reports.store(0, relaxed);
        are_numbered.store(true, relaxed);
        cue is_busy;
        u32 cpu = 0;
        atomic<bool> has_left;
        script::errand busy([&](worker& other) {
            ksync_host_move(thread_id(), 1);
            other.enter(phase::reading);
            disable_preemption();
            cpu = current_cpu();
            is_busy.give();
            for (const u64 start = now_ns(); reports.load(relaxed) < 2 && now_ns() - start < 4 * window_ns;)
                pause();
            has_left.store(true, relaxed);
            enable_preemption();
            ksync_host_move(thread_id(), KSYNC_HOST_ANY_CPU);
        });
        busy.start(director, 1);
        is_busy.await();
        if (!ksync_kernel_cpus_read_trylock())
            return false;
        self.enter(phase::synchronizing, "visit");
        u32 found = cpu;
        const bool is_found = ksync_kernel_find_cpu_in_kernel(&found) && found == cpu;
        const u64 start = now_ns();
        if (is_found)
            ksync_kernel_visit_cpu(cpu, timeout_ns, report);
        const u64 taken = now_ns() - start;
        ksync_kernel_cpus_read_unlock();
        self.run().expect(!is_found || has_left.load(relaxed), "a visit did not wait for a CPU with preemption off");
        const u32 made = reports.load(relaxed);
        return made >= 2 && made * timeout_ns <= taken && are_numbered.load(relaxed);
    });
    ksync_host_move(thread_id(), KSYNC_HOST_ANY_CPU);
}

} // namespace ksync::detail::torture
