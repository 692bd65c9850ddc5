// SPDX-License-Identifier: GPL-2.0-only OR MIT
// When a lock begins a spin trial, and how it counts the rounds. The trials are this program's own, and have three.
#include "expect.hpp"
#include <ksync/lock/mutex.hpp>
#include <ksync/rwlock/shared_mutex.hpp>

namespace {

using namespace std::chrono_literals;

std::atomic<bool> has_a_waiter;
std::atomic<unsigned> trials;
std::atomic<unsigned> rounds;

/// Says after how many more uncontended acquisitions the next round has ended, or 0.
template <ksync::BasicLockable Lock>
unsigned length_of_round(Lock& lock)
{
    const unsigned before = rounds;
    for (unsigned count = 1; count < 1000; ++count) {
        lock.lock();
        lock.unlock();
        if (rounds != before)
            return count;
    }
    return 0;
}

template <ksync::BasicLockable Lock>
void expect_rounds_of(unsigned length)
{
    Lock lock;
    expect(length_of_round(lock) == 0 && trials == 0);
    while (trials == 0) {
        has_a_waiter = false;
        lock.lock();
        const std::jthread waiter([&] { lock.lock(), lock.unlock(); });
        eventually([] { return has_a_waiter.load(); });
        lock.unlock();
    }
    expect(length_of_round(lock) == length - 1);
    expect(length_of_round(lock) == length && length_of_round(lock) == length);
    expect(length_of_round(lock) == 0 && trials == 1);
}

void a_mutex_counts_acquisitions() { expect_rounds_of<ksync::mutex>(128); }
void a_shared_mutex_counts_writes() { expect_rounds_of<ksync::shared_mutex>(32); }

void a_write_that_does_not_wait_begins_none()
{
    ksync::shared_mutex lock;
    for (const int reads : {0, 1000}) {
        for (int read = 0; read < reads; ++read)
            lock.lock_shared(), lock.unlock_shared();
        lock.lock_upgrade();
        lock.unlock_upgrade_and_lock();
        lock.unlock();
    }
    expect(trials == 0);
}

void a_write_that_waits_for_a_reader_begins_one()
{
    ksync::shared_mutex lock;
    lock.lock_shared();
    const std::jthread writer([&] { lock.lock(), lock.unlock(); });
    eventually([] { return trials == 1; });
    lock.unlock_shared();
}

void a_wait_with_less_time_does_not_spin()
{
    ksync::shared_mutex lock;
    lock.lock();
    std::thread([&] { expect(!lock.try_lock_shared_for(1us) && !lock.try_lock_for(1us) && !has_a_waiter); }).join();
    lock.unlock();
}

} // namespace

namespace ksync::detail {

bool ksync_spin_pays(std::uintptr_t) noexcept { return has_a_waiter = true; }
bool ksync_begin_spin_trial(std::uintptr_t) noexcept { return ++trials, true; }
bool ksync_end_trial_round(std::uintptr_t) noexcept { return ++rounds < 3; }

} // namespace ksync::detail

int main(int count, char** words)
{
    return run_case(count, words,
                    {CASE(a_mutex_counts_acquisitions), CASE(a_shared_mutex_counts_writes),
                     CASE(a_write_that_does_not_wait_begins_none), CASE(a_write_that_waits_for_a_reader_begins_one),
                     CASE(a_wait_with_less_time_does_not_spin)});
}
