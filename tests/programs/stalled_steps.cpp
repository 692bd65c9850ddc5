// SPDX-License-Identifier: GPL-2.0-only OR MIT
// A thread may be kept from its CPU between any two of its atomic accesses, for any time.
#include "expect.hpp"

#include <cerrno>
#include <functional>
#include <ksync/lock/resilient_qspinlock.hpp>
#include <ksync/lock/ticket_lock.hpp>
#include <ksync/rwlock/phase_fair_rwlock.hpp>
#include <list>
#include <semaphore>

using namespace ksync;
using namespace ksync::detail;

namespace {

using access_hook = std::function<void(std::uintptr_t address, detail::access how)>;

/// Runs before each atomic access of this thread, but not before those that it makes itself.
thread_local const access_hook* before_access;
bool clock_has_stopped;

template <Object Lock>
bool is_in(const Lock& lock, std::uintptr_t address)
{
    return address - reinterpret_cast<std::uintptr_t>(&lock) < sizeof(lock);
}

u32 word_of(const resilient_qspinlock& lock) { return reinterpret_cast<const atomic<u32>&>(lock).load(relaxed); }

/// Says whether it had the lock. A slow machine may cause a timeout.
bool use(resilient_qspinlock& lock) KSYNC_NO_THREAD_SAFETY_ANALYSIS
{
    const int error = lock.lock();
    expect(error == 0 || error == -ETIMEDOUT);
    if (error == 0)
        lock.unlock();
    return error == 0;
}

/// A thread that calls lock() once, and stalls for as long as this exists before that one of its steps. A step is a
/// write, or a read of the lock.
class stalled_waiter {
public:
    stalled_waiter(resilient_qspinlock& lock, unsigned step)
        : thread_([&lock, step, this]() mutable {
              const access_hook stall = [&](std::uintptr_t address, detail::access how) {
                  if ((how != detail::access::load || is_in(lock, address)) && step-- == 0) {
                      has_stalled_ = true;
                      goes_on_.acquire();
                  }
              };
              before_access = &stall;
              use(lock);
              before_access = nullptr;
              has_stalled_ = true; // or it has timed out, on a very slow machine
          })
    {
        eventually([this] { return has_stalled_.load(); });
    }

    ~stalled_waiter() { goes_on_.release(); }

private:
    std::atomic<bool> has_stalled_ = false;
    std::binary_semaphore goes_on_{0};
    std::jthread thread_;
};

/// Returns once it waits.
std::jthread live_waiter(resilient_qspinlock& lock)
{
    const u32 before = word_of(lock);
    std::jthread waiter([&lock] { eventually([&] { return use(lock); }); });
    eventually([&] { return word_of(lock) != before; });
    return waiter;
}

/// With none ahead it is the pending waiter, with one the queue's head, and with two in the middle of the queue.
template <std::invocable<resilient_qspinlock&> F>
void stall_a_waiter(unsigned ahead, unsigned step, unsigned behind, F afterwards) KSYNC_NO_THREAD_SAFETY_ANALYSIS
{
    resilient_qspinlock lock;
    expect(lock.lock() == 0);
    {
        std::list<std::jthread> others;
        while (others.size() < ahead)
            others.push_back(live_waiter(lock));
        const stalled_waiter stalled(lock, step);
        while (others.size() < ahead + behind)
            others.push_back(live_waiter(lock));
        lock.unlock();
        others.clear();
        afterwards(lock);
    }
    expect(word_of(lock) == 0);
}

/// By then each kind of waiter polls.
constexpr unsigned steps_to_wait = 10;

void a_resilient_lock_passes_a_waiter_that_stalls_at_any_step()
{
    for (unsigned ahead = 0; ahead < 3; ++ahead) {
        for (unsigned step = 0; step < steps_to_wait; ++step)
            stall_a_waiter(ahead, step, 2, [](auto& lock) { eventually([&] { return use(lock); }); });
    }
}

void tries_alone_get_past_a_stalled_waiter()
{
    for (unsigned ahead = 0; ahead < 3; ++ahead) {
        stall_a_waiter(ahead, steps_to_wait, 0, [](resilient_qspinlock& lock) KSYNC_NO_THREAD_SAFETY_ANALYSIS {
            eventually([&]() KSYNC_NO_THREAD_SAFETY_ANALYSIS { return lock.try_lock(); });
            lock.unlock();
        });
    }
}

void waiters_behind_a_stalled_one_time_out_on_a_stuck_holder() KSYNC_NO_THREAD_SAFETY_ANALYSIS
{
    resilient_qspinlock lock;
    expect(lock.lock() == 0);
    const stalled_waiter pending(lock, steps_to_wait);
    const stalled_waiter head(lock, steps_to_wait);
    in_threads(3, [&](unsigned) { expect(!use(lock)); });
    lock.unlock();
    eventually([&] { return use(lock); });
}

void a_spinning_wait_times_out_though_the_clock_has_stopped()
{
    clock_has_stopped = true;
    spin_timer timer(millisecond, second);
    while (timer.after_poll() != timer_event::timeout) {}
}

/// Just before try_lock() draws its ticket, the tickets go once round, and the last holder stays.
template <Object Lock, unsigned Tickets>
void try_across_a_wrap() KSYNC_NO_THREAD_SAFETY_ANALYSIS
{
    Lock lock;
    bool has_wrapped = false;
    const access_hook wrap = [&](std::uintptr_t address, detail::access how) KSYNC_NO_THREAD_SAFETY_ANALYSIS {
        if (how == detail::access::load || !is_in(lock, address) || std::exchange(has_wrapped, true))
            return;
        for (unsigned drawn = 1; drawn < Tickets; ++drawn) {
            lock.lock();
            lock.unlock();
        }
        lock.lock();
    };
    before_access = &wrap;
    expect(!lock.try_lock());
    before_access = nullptr;
    lock.unlock();
    expect(lock.try_lock());
    lock.unlock();
}

void a_try_does_not_wait_when_the_tickets_wrap()
{
    try_across_a_wrap<ticket_lock, 65536>();
    try_across_a_wrap<phase_fair_rwlock, 32768>();
}

} // namespace

void ksync::detail::record_access(std::uintptr_t address, std::size_t, access how) noexcept
{
    if (const access_hook* const hook = std::exchange(before_access, nullptr)) {
        (*hook)(address, how);
        before_access = hook;
    }
}

uint64_t ksync_os_now_ns()
{
    return clock_has_stopped ? 1 : static_cast<u64>(std::chrono::steady_clock::now().time_since_epoch().count());
}

int main(int count, char** words)
{
    return run_case(count, words,
                    {CASE(a_resilient_lock_passes_a_waiter_that_stalls_at_any_step),
                     CASE(tries_alone_get_past_a_stalled_waiter),
                     CASE(waiters_behind_a_stalled_one_time_out_on_a_stuck_holder),
                     CASE(a_spinning_wait_times_out_though_the_clock_has_stopped),
                     CASE(a_try_does_not_wait_when_the_tickets_wrap)});
}
