// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/torture/script.hpp>

// Threads, background jobs and memory.
namespace ksync::detail::torture {

inline void check_threads(worker& self) noexcept
{
    struct {
        atomic<u32> id;

        void run() noexcept
        {
            sleep_ns(200 * microsecond);
            id.store(thread_id(), relaxed);
        }
    } body;
    thread other;
    self.enter(phase::waiting, "join");
    other.join();
    self.run().expect(other.start(body, "ksync_torture"), "the system ran out of threads");
    other.join();
    self.run().expect(body.id.load(relaxed) != 0, "a join returned before its thread had ended");
    self.run().expect(body.id.load(relaxed) != thread_id(), "two threads have one id");
    other.join();
}

/// Each run takes a while, so that stop() can meet one.
struct slow_job : non_movable {
    atomic<u32> begun;
    atomic<u32> ended;
    background_job<slow_job> job{*this};

    void run_in_background() noexcept
    {
        begun.fetch_add(1, relaxed);
        sleep_ns(millisecond);
        ended.fetch_add(1, relaxed);
    }
};

inline void check_jobs(script& director, worker& self) noexcept
{
    run_state& run = self.run();
    self.enter(phase::waiting, "a background job");
    // Linux's debug checks refuse a work item on a stack.
    heap_array<slow_job> room(1);
    if (!room)
        return run.fail("the system ran out of memory");
    slow_job& slow = room[0];
    const auto schedule = [&] { run.expect(slow.job.schedule(), "a background job was refused"); };
    const auto run_once = [&] {
        const u32 before = slow.begun.load(relaxed);
        schedule();
        director.expect_at_least_once(self, "a background job never runs", [&](u64 window_ns) {
            return sleep_until([&] { return slow.begun.load(relaxed) != before; }, 4 * window_ns);
        });
    };
    slow.job.stop();
    run_once();
    run_once();
    slow.job.stop();
    run.expect_equal("stopping a job does not wait for its run", 2, slow.ended.load(relaxed));

    schedule();
    slow.job.stop();
    const u32 runs = slow.ended.load(relaxed);
    sleep_ns(3 * millisecond);
    run.expect_equal("a job ran after it was stopped", runs, slow.begun.load(relaxed));
    run_once();
    slow.job.stop();
    run.expect_equal("a job ran more often than it was scheduled", runs + 1, slow.ended.load(relaxed));
}

template <std::size_t Alignment>
void check_blocks_aligned_to(worker& self) noexcept
{
    struct alignas(Alignment) unit {
        u8 bytes[Alignment];
    };
    // Several at once, since an allocator's first block of a size is often aligned by chance.
    unit* blocks[4]{};
    const u32 count = 1 + self.random.below(self.random.one_in(2) ? 8 : 9000 / Alignment);
    u8 mark = 0;
    for (unit*& each : blocks) {
        each = allocate_array<unit>(count);
        self.run().expect(each != nullptr, "the system ran out of memory");
        self.run().expect(reinterpret_cast<uintptr_t>(each) % Alignment == 0, "a block of memory is misaligned");
        if (each)
            __builtin_memset(each, ++mark, count * Alignment);
    }
    mark = 0;
    for (unit* const each : blocks) {
        if (each) {
            ++mark;
            self.run().expect(each->bytes[0] == mark && each[count - 1].bytes[Alignment - 1] == mark,
                              "two blocks of memory overlap");
        }
        free_array(each);
    }
}

inline void check_memory(worker& self) noexcept
{
    self.enter(phase::writing, "allocate");
    for (u32 left = 16; left > 0; --left) {
        check_blocks_aligned_to<8>(self);
        check_blocks_aligned_to<32>(self);
        check_blocks_aligned_to<128>(self);
    }
    // The product wraps to a small size.
    u64* const too_large = allocate_array<u64>(SIZE_MAX / sizeof(u64) + 2);
    self.run().expect(!too_large, "an array's size has overflowed");
    free_array(too_large);
}

/// A real-time waiter must sleep where others yield, or it would starve a holder on its CPU.
inline void check_real_time_spin(script& director, worker& self) noexcept
{
    director.expect_at_least_once(self, "a real-time waiter starves the holder", [&](u64 window_ns) {
        ksync_host_move(thread_id(), 0);
        cue has_moved;
        cue may_run;
        cue has_run;
        u32 holders_cpu = 0;
        script::errand holder([&](worker&) {
            ksync_host_move(thread_id(), 0);
            has_moved.give();
            may_run.await();
            holders_cpu = current_cpu();
            has_run.give();
            ksync_host_move(thread_id(), KSYNC_HOST_ANY_CPU);
        });
        holder.start(director, 1);
        has_moved.await();
        self.enter(phase::waiting, "spin");
        const u64 preemptions = ksync_host_forced_switches();
        const u32 own_cpu = current_cpu();
        may_run.give();
        const bool has_run_early = has_run.is_given();
        const u64 start = now_ns();
        spin_until([&] { return has_run.is_given() || now_ns() - start > window_ns / 2; });
        // The holder also gets to run if either thread is moved, or if the scheduler throttles the waiter.
        return !has_run_early && has_run.is_given() && holders_cpu == own_cpu &&
               ksync_host_forced_switches() == preemptions;
    });
    ksync_host_move(thread_id(), KSYNC_HOST_ANY_CPU);
}

inline void check_scheduling_class(script& director, worker& self) noexcept
{
    for (const ksync_os_class wanted : {KSYNC_OS_REAL_TIME, KSYNC_OS_TIME_SHARED}) {
        if (!ksync_host_set_real_time(wanted == KSYNC_OS_REAL_TIME))
            continue;
        director.expect_at_least_once(self, "a thread's scheduling class is mistaken", [&](u64 window_ns) {
            return ksync_os_caller_class() == wanted || (sleep_ns(window_ns), false);
        });
        if (wanted == KSYNC_OS_REAL_TIME)
            check_real_time_spin(director, self);
    }
}

} // namespace ksync::detail::torture
