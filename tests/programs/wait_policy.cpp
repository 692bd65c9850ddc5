// SPDX-License-Identifier: GPL-2.0-only OR MIT
// When waiters spin, yield and park. The clock and the scheduler are this program's own, so that no
// case depends on the machine's speed or load.
#include "expect.hpp"
#include <functional>
#include <ksync/ksync.hpp>

using namespace ksync::detail;
using namespace std::chrono_literals;

namespace {

constexpr u64 quick = microsecond;
constexpr u64 whole_slice = 4 * millisecond;

struct {
    u64 now = second;
    u64 yield_takes = quick;
    ksync_os_class caller = KSYNC_OS_TIME_SHARED;
    unsigned yields = 0;
    unsigned sleeps = 0;
    std::function<void()> while_asleep = [] {};
    std::function<void()> while_yielding = [] {};
} machine;

void fall_asleep(u64 ns)
{
    ++machine.sleeps;
    machine.now += ns < second ? ns : millisecond;
    machine.while_asleep();
}

/// One wait of each primitive that sleeps, which ends only once the waiter does sleep.
const std::function<void()> waits[] = {
    [] {
        ksync::semaphore permits(0);
        machine.while_asleep = [&] { permits.release(); };
        permits.acquire();
    },
    [] {
        ksync::mutex lock;
        ksync::condition_variable changed;
        machine.while_asleep = [&] { changed.notify_one(); };
        lock.lock();
        changed.wait(lock);
        lock.unlock();
    },
    [] {
        ksync::barrier step(2);
        machine.while_asleep = [&] { static_cast<void>(step.arrive()); };
        step.arrive_and_wait();
    },
    [] {
        ksync::event flag;
        machine.while_asleep = [&] { flag.set(); };
        flag.wait();
    },
    [] {
        ksync::bounded_buffer<int, 1> items;
        machine.while_asleep = [&] { items.push(1); };
        items.pop();
    },
    [] {
        ksync::mutex lock;
        lock.lock();
        machine.while_asleep = [&] { lock.unlock(); };
        lock.lock();
        lock.unlock();
    },
    [] {
        ksync::shared_mutex lock;
        lock.lock();
        machine.while_asleep = [&] { lock.unlock(); };
        lock.lock_shared();
        lock.unlock_shared();
    },
};

unsigned yields_in(const std::function<void()>& wait)
{
    machine.yields = machine.sleeps = 0;
    wait();
    expect(machine.sleeps > 0);
    return machine.yields;
}

void wait_for_a_spinlock()
{
    ksync::ticket_lock lock;
    lock.lock();
    machine.while_asleep = [&] { lock.unlock(); };
    lock.lock();
    lock.unlock();
}

void on_a_quiet_cpu_each_wait_yields_before_it_parks()
{
    for (const auto& wait : waits)
        expect(yields_in(wait) >= lock_polls_before_parking);
}

void beside_a_busy_thread_yields_lose_little_time()
{
    machine.yield_takes = whole_slice;
    for (const auto& wait : waits) {
        const u64 start = machine.now;
        u64 lost = 0;
        while (machine.now - start < 3 * second)
            lost += yields_in(wait) * whole_slice;
        expect(lost > 0 && lost < (machine.now - start) / 100);
    }
    expect(yields_in(wait_for_a_spinlock) <= 1);
}

void yields_come_back_once_the_cpu_is_quiet()
{
    machine.yield_takes = whole_slice;
    for (unsigned round = 0; round < 2000; ++round)
        yields_in(waits[0]);
    machine.yield_takes = quick;
    machine.now += second;
    expect(yields_in(waits[0]) == yields_before_parking);
}

void one_slow_yield_is_soon_forgotten()
{
    for (unsigned accident = 0; accident < 5; ++accident) {
        machine.yield_takes = whole_slice;
        expect(yields_in(waits[0]) == 1);
        machine.yield_takes = quick;
        for (unsigned round = 0; round < 20; ++round)
            expect(yields_in(waits[0]) == yields_before_parking);
    }
}

void a_yield_that_went_round_other_waiters_is_not_slow()
{
    machine.while_yielding = [] {
        machine.while_yielding = [] {};
        for (unsigned waiter = 0; waiter < 1000; ++waiter)
            this_cpu_wait_history().yield();
    };
    expect(yields_in(waits[0]) == 1000 + yields_before_parking);
}

void a_real_time_thread_never_yields()
{
    machine.caller = KSYNC_OS_REAL_TIME;
    for (const auto& wait : waits)
        expect(yields_in(wait) == 0);
    expect(yields_in(wait_for_a_spinlock) == 0 && machine.sleeps == 1);
}

void a_short_timeout_risks_no_yield()
{
    machine.yield_takes = whole_slice;
    ksync::mutex lock;
    ksync::semaphore permits(0);
    lock.lock();
    const u64 start = machine.now;
    expect(ksync::condition_variable().wait_for(lock, 100us) == ksync::cv_status::timeout);
    expect(!permits.try_acquire_for(100us) && !lock.try_lock_for(100us));
    expect(machine.now - start < 400 * microsecond);
    lock.unlock();
}

void a_spin_lasts_as_long_whatever_a_pause_takes()
{
    for (const u32 pause_ns : {4U, 40U}) {
        ksync_pause_length.store(pause_ns * spin_budget::ticks_per_ns, ksync::relaxed);
        u32 polls = 0;
        expect(!spin_briefly(brief_spin_ns, [&] { return ++polls == 0; }));
        expect(polls == 1 + brief_spin_ns / pause_ns);
    }
}

/// Plays a contended lock whose acquisitions take that long each way. Returns the share of the time that is well spent.
double share_of_faster_way(u64 spinning_ns, u64 patient_ns)
{
    constexpr std::uintptr_t lock = 64;
    constexpr u64 whole_ns = 100 * millisecond;
    constexpr u8 round = 128;
    static u8 left_in_round = 0;
    u64 spent_ns = 0;
    u64 well_spent_ns = 0;
    for (const u64 end = machine.now + whole_ns; machine.now < end;) {
        const u64 ns = ksync_spin_pays(lock) ? spinning_ns : patient_ns;
        machine.now += ns;
        spent_ns += ns;
        well_spent_ns += ns == std::min(spinning_ns, patient_ns) ? ns : 0;
        if (left_in_round == 0)
            left_in_round = ksync_begin_spin_trial(lock) ? round : 0;
        else if (--left_in_round == 0)
            left_in_round = ksync_end_trial_round(lock) ? round : 0;
    }
    return static_cast<double>(well_spent_ns) / static_cast<double>(spent_ns);
}

void a_lock_follows_the_faster_way_to_wait()
{
    expect(share_of_faster_way(100, 10) > 0.95 && ksync_is_in_tight_loop(64));
    expect(share_of_faster_way(500, 50) > 0.95 && !ksync_is_in_tight_loop(64));
    expect(share_of_faster_way(1000, 2000) > 0.75); // it may rest for a fifth of that before it notices
    expect(share_of_faster_way(1000, 2000) > 0.95);
    expect(share_of_faster_way(200, 100) > 0.75);
    expect(share_of_faster_way(200, 100) > 0.95);
    expect(share_of_faster_way(100, 200) > 0.75);
    // A narrow win does not count.
    expect(share_of_faster_way(100, 103) < 0.25);
    expect(share_of_faster_way(1030, 1000) < 0.25);
}

} // namespace

// These take the place of libksync's.
uint64_t ksync_os_now_ns() { return machine.now += 100; }
uint32_t ksync_os_current_cpu() { return 0; }
ksync_os_class ksync_os_caller_class() { return machine.caller; }
void ksync_os_sleep_ns(uint64_t duration) { fall_asleep(duration); }
void ksync_os_park(const uint32_t*, uint32_t, uint64_t timeout_ns) { fall_asleep(timeout_ns); }

void ksync::detail::ksync_park_cancellably(const atomic<u32>&, u32, u64 timeout_ns) { fall_asleep(timeout_ns); }

void ksync_os_yield()
{
    ++machine.yields;
    machine.now += machine.yield_takes;
    std::function(machine.while_yielding)();
}

int main(int count, char** words)
{
    return run_case(count, words,
                    {CASE(on_a_quiet_cpu_each_wait_yields_before_it_parks),
                     CASE(beside_a_busy_thread_yields_lose_little_time), CASE(yields_come_back_once_the_cpu_is_quiet),
                     CASE(one_slow_yield_is_soon_forgotten), CASE(a_yield_that_went_round_other_waiters_is_not_slow),
                     CASE(a_real_time_thread_never_yields), CASE(a_short_timeout_risks_no_yield),
                     CASE(a_spin_lasts_as_long_whatever_a_pause_takes), CASE(a_lock_follows_the_faster_way_to_wait)});
}
