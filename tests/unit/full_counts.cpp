// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Locks whose count of holds is at its limit. Where counting up would take seconds, a test writes the count.
#include "helpers.hpp"
#include <ksync/classic/fair_rwlock.hpp>
#include <ksync/classic/reader_pref_rwlock.hpp>
#include <ksync/classic/recursive_lock.hpp>
#include <ksync/classic/writer_pref_rwlock.hpp>
#include <ksync/rwlock/phase_fair_rwlock.hpp>
#include <ksync/rwlock/qrwlock.hpp>
#include <mutex>

using namespace ksync;
using namespace ksync::detail;

static_assert(proportional_backoff_ns(0x10001) != 0, "0 would let a waiter in");

namespace {

template <std::unsigned_integral Count, Object Lock>
atomic<Count>& count_in(Lock& lock, std::size_t offset = 0)
{
    return *reinterpret_cast<atomic<Count>*>(reinterpret_cast<std::byte*>(&lock) + offset);
}

/// The lock has room for one more read.
template <Object Lock>
void expect_a_further_reader_to_wait(Lock& lock) KSYNC_NO_THREAD_SAFETY_ANALYSIS
{
    lock.lock_shared();
    if constexpr (SharedLockable<Lock>)
        cr_expect_not(lock.try_lock_shared());
    std::atomic<bool> is_in = false;
    const std::jthread reader([&]() KSYNC_NO_THREAD_SAFETY_ANALYSIS {
        lock.lock_shared();
        is_in = true;
        lock.unlock_shared();
    });
    leave_time_for_a_fault();
    cr_expect_not(is_in);
    if constexpr (Lockable<Lock>)
        cr_expect_not(lock.try_lock());
    lock.unlock_shared();
}

/// For a lock whose first word counts the reads that have begun.
template <Object Lock, std::unsigned_integral Count>
void fill_with_reads(Count most) KSYNC_NO_THREAD_SAFETY_ANALYSIS
{
    Lock lock;
    lock.lock_shared();
    const Count others = count_in<Count>(lock).load(relaxed) * (most - 2);
    count_in<Count>(lock).fetch_add(others, relaxed);
    expect_a_further_reader_to_wait(lock);
    count_in<Count>(lock).fetch_sub(others, relaxed);
    lock.unlock_shared();
    lock.lock();
    lock.unlock();
}

} // namespace

KSYNC_SUITE(full_counts);

Test(full_counts, qrwlock) { fill_with_reads<qrwlock>(1U << 30); }
Test(full_counts, reader_pref_rwlock) { fill_with_reads<reader_pref_rwlock>(1U << 31); }
Test(full_counts, writer_pref_rwlock) { fill_with_reads<writer_pref_rwlock>(u64{1} << 39); }
Test(full_counts, fair_rwlock) { fill_with_reads<fair_rwlock>(u64{1} << 38); }

// The manual gives these, so room must not be bought with size.
static_assert(sizeof(qrwlock) == 8 && sizeof(phase_fair_rwlock) == 8);

Test(full_counts, phase_fair_rwlock)
{
    phase_fair_rwlock lock;
    unsigned reads = 0;
    while (reads <= 0x10000 && lock.try_lock_shared())
        ++reads;
    cr_assert_eq(reads, 0x10000);
    lock.unlock_shared();
    expect_a_further_reader_to_wait(lock);
    while (--reads > 0) {
        cr_assert_not(lock.try_lock());
        lock.unlock_shared();
    }
    cr_expect(lock.try_lock());
}

/// The second writer draws the last ticket while the first waits, and so carries into the count of arrivals.
Test(full_counts, phase_fair_writers_wait_for_their_readers_while_the_counts_wrap)
{
    for (const unsigned reads : {1U, 0x10000U}) {
        phase_fair_rwlock lock;
        for (unsigned drawn = 1; drawn < phase_fair_rwlock::max_threads; ++drawn) {
            lock.lock();
            lock.unlock();
        }
        for (unsigned read = 0; read < reads; ++read)
            cr_assert(lock.try_lock_shared());
        std::atomic<unsigned> writes = 0;
        const auto write = [&] {
            const std::scoped_lock held(lock);
            ++writes;
        };
        {
            const std::jthread writers[] = {std::jthread(write), std::jthread(write)};
            leave_time_for_a_fault();
            cr_expect_eq(writes, 0);
            for (unsigned read = 0; read < reads; ++read)
                lock.unlock_shared();
        }
        cr_expect(lock.try_lock());
        lock.unlock();
    }
}

Test(full_counts, a_recursive_lock_is_held_past_2_to_the_32)
{
    recursive_lock<> lock;
    lock.lock();
    count_in<u64>(lock, sizeof(lock) - sizeof(u64)).store(0xffffffff, relaxed);
    cr_assert(lock.try_lock());
    lock.unlock();
    in_threads(1, [&](unsigned) { cr_expect_not(lock.try_lock()); });
}

Test(full_counts, a_new_thread_does_not_own_the_recursive_lock_of_an_ended_one)
{
    recursive_lock<> lock;
    in_threads(1, [&](unsigned) { lock.lock(); });
    in_threads(1, [&](unsigned) { cr_expect_not(lock.try_lock()); });
}

Test(full_counts, an_array_whose_size_overflows_is_not_allocated)
{
    cr_expect_null(allocate_array<u64>(~std::size_t{0} / sizeof(u64) + 2));
}
