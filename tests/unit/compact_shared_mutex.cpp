// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What compact_shared_mutex has beyond the other reader-writer locks.
#include "helpers.hpp"
#include <array>
#include <bit>
#include <ksync/barrier/barrier.hpp>
#include <ksync/blocking/event.hpp>
#include <ksync/rwlock/compact_shared_mutex.hpp>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <sys/wait.h>
#include <unistd.h>

using namespace std::chrono_literals;
using ksync::compact_shared_mutex;
using std::chrono::steady_clock;

static_assert(sizeof(compact_shared_mutex) == 8);

namespace {

/// Enough that readers move to the table, and that this thread earns a lease.
void read_often(compact_shared_mutex& lock)
{
    for (unsigned round = 0; round < 2000; ++round)
        const std::shared_lock reading(lock);
}

/// Which holds another thread can get: r to read, u for upgrade, w to write.
std::string open_modes(compact_shared_mutex& lock)
{
    std::string modes;
    in_threads(1, [&](unsigned) {
        modes += std::shared_lock(lock, std::try_to_lock) ? "r" : "";
        if (lock.try_lock_upgrade()) {
            modes += 'u';
            lock.unlock_upgrade();
        }
        modes += std::unique_lock(lock, std::try_to_lock) ? "w" : "";
    });
    return modes;
}

} // namespace

KSYNC_SUITE(compact_shared_mutex);

Test(compact_shared_mutex, starts_as_zeros)
{
    static constinit compact_shared_mutex lock;
    cr_expect_eq(std::bit_cast<std::uint64_t>(reinterpret_cast<std::array<char, 8>&>(lock)), 0);
    cr_expect(open_modes(lock) == "ruw");
}

Test(compact_shared_mutex, each_change_of_mode_admits_what_it_should)
{
    compact_shared_mutex lock;
    for (const bool is_read_mostly : {false, true}) {
        if (is_read_mostly)
            read_often(lock);
        lock.lock_upgrade();
        cr_expect(open_modes(lock) == "r");
        lock.unlock_upgrade_and_lock();
        cr_expect(open_modes(lock).empty());
        lock.unlock_and_lock_upgrade();
        cr_expect(open_modes(lock) == "r");
        cr_assert(lock.try_unlock_upgrade_and_lock());
        lock.unlock_and_lock_shared();
        cr_expect(open_modes(lock) == "ru");
        lock.unlock_shared();
        cr_assert(lock.try_lock_upgrade_until(steady_clock::time_point::min()));
        lock.unlock_upgrade_and_lock_shared();
        cr_expect(open_modes(lock) == "ru");
        lock.unlock_shared();
        cr_expect(open_modes(lock) == "ruw");
    }
}

Test(compact_shared_mutex, an_upgrade_that_times_out_keeps_its_hold)
{
    compact_shared_mutex lock;
    read_often(lock);
    const std::shared_lock reading(lock);
    in_threads(1, [&](unsigned) {
        lock.lock_upgrade();
        const auto start = steady_clock::now();
        cr_expect_not(lock.try_unlock_upgrade_and_lock());
        cr_expect_not(lock.try_unlock_upgrade_and_lock_for(5ms));
        cr_expect_not(lock.try_unlock_upgrade_and_lock_until(steady_clock::now() + 5ms));
        in_threads(1, [&](unsigned) {
            cr_expect_not(lock.try_lock_upgrade_for(5ms));
            cr_expect_not(lock.try_lock_upgrade_until(steady_clock::now() + 5ms));
        });
        cr_expect(steady_clock::now() - start >= 20ms);
        cr_expect(open_modes(lock) == "r");
        lock.unlock_upgrade();
    });
}

Test(compact_shared_mutex, only_an_eager_read_passes_a_writer_that_sleeps_behind_a_leased_reader)
{
    compact_shared_mutex lock;
    read_often(lock);
    lock.lock_shared();
    sleeper writer([&] {
        const std::lock_guard held(lock);
        in_threads(1, [&](unsigned) { cr_expect_not(lock.try_lock_shared_eagerly()); });
    });
    expect_sleep_for_good(writer);
    cr_expect(open_modes(lock).empty());
    cr_assert(lock.try_lock_shared_eagerly());
    lock.unlock_shared();
    leave_time_for_a_fault();
    cr_expect_not(writer.is_done());
    lock.unlock_shared();
}

Test(compact_shared_mutex, a_thread_reads_more_locks_than_it_has_slots)
{
    std::array<compact_shared_mutex, 100> locks;
    for (compact_shared_mutex& each : locks)
        read_often(each);
    for (compact_shared_mutex& each : locks)
        each.lock_shared();
    for (compact_shared_mutex& each : locks) {
        cr_expect(open_modes(each) == "ru");
        each.unlock_shared();
        cr_expect(open_modes(each) == "ruw");
    }
}

Test(compact_shared_mutex, more_threads_read_than_the_table_has_rows)
{
    constexpr unsigned threads = 400;
    compact_shared_mutex lock;
    read_often(lock);
    std::atomic<unsigned> inside = 0;
    ksync::barrier all_inside(threads + 1);
    std::jthread writer([&] {
        all_inside.arrive_and_wait();
        const std::lock_guard held(lock);
        cr_expect_eq(inside, 0);
    });
    in_threads(threads, [&](unsigned) {
        const std::shared_lock reading(lock);
        ++inside;
        all_inside.arrive_and_wait();
        // Those with a row of their own leave first.
        std::this_thread::sleep_for(ksync::detail::thread_number_if_known() < 256 ? 0ms : 100ms);
        --inside;
    });
}

Test(compact_shared_mutex, a_late_destructor_of_the_thread_may_unlock)
{
    static compact_shared_mutex lock;
    read_often(lock);
    pthread_key_t key{};
    cr_assert_eq(pthread_key_create(&key, [](auto*) { lock.unlock_shared(); }), 0);
    in_threads(1, [&](unsigned) {
        lock.lock_shared();
        pthread_setspecific(key, &lock);
    });
    cr_expect(std::unique_lock(lock, std::try_to_lock).owns_lock());
}

Test(compact_shared_mutex, a_child_may_construct_again_what_another_thread_was_reading)
{
    compact_shared_mutex theirs;
    compact_shared_mutex ours;
    read_often(theirs);
    read_often(ours);
    ksync::event forked;
    const sleeper reader([&] {
        const std::shared_lock reading(theirs);
        forked.wait();
    });
    const std::shared_lock reading(ours);
    const pid_t child = fork();
    if (child == 0) {
        read_often(*std::construct_at(&theirs));
        _exit(theirs.try_lock() && !ours.try_lock() ? 0 : 1);
    }
    forked.set();
    int status = 1;
    cr_expect(waitpid(child, &status, 0) == child && status == 0);
}
