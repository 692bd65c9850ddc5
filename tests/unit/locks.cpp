// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "each_primitive.hpp"
#include "helpers.hpp"
#include <mutex>
#include <sys/mman.h>

using ksync::detail::kind;

static_assert(sizeof(ksync::ticket_lock) == 4 && sizeof(ksync::qspinlock) == 4);
static_assert(sizeof(ksync::stealing_qspinlock) == 4 && sizeof(ksync::mutex) == 4);

namespace {

template <ksync::BasicLockable Lock>
constinit Lock static_lock;

template <std::move_constructible F>
void for_each_lock(F test, ksync::detail::trait unless = {})
{
    for_each_primitive<kind::lock>(test, unless);
    for_each_primitive<kind::rwlock>(test, unless);
}

} // namespace

KSYNC_SUITE(locks);

Test(locks, exclude_across_a_16_bit_wrap)
{
    for_each_lock([]<ksync::BasicLockable Lock>(const char* name) {
        unsigned long count = 0;
        in_threads(3, [&](unsigned) {
            for (unsigned round = 0; round < 30000; ++round) {
                const std::lock_guard held(static_lock<Lock>);
                ++count;
            }
        });
        cr_expect_eq(count, 90000, "%s", name);
    });
}

Test(locks, try_lock_works_at_every_ticket)
{
    for_each_lock([]<ksync::Lockable Lock>(const char* name) {
        Lock lock;
        unsigned won = 0;
        for (; won < 70000 && lock.try_lock(); ++won)
            lock.unlock();
        cr_expect_eq(won, 70000, "%s", name);
    });
}

Test(locks, failed_tries_leave_the_lock_unchanged)
{
    for_each_lock([]<ksync::Lockable Lock>(const char* name) {
        Lock lock;
        lock.lock();
        const auto bytes = [&] { return std::string(reinterpret_cast<const char*>(&lock), sizeof(lock)); };
        const std::string before = bytes();
        std::atomic<unsigned> won = 0;
        in_threads(2, [&](unsigned) {
            for (unsigned round = 0; round < 70000; ++round)
                won += lock.try_lock() ? 1 : 0;
        });
        cr_expect_eq(won, 0, "%s", name);
        cr_expect(bytes() == before, "%s", name);
        lock.unlock();
        cr_expect(lock.try_lock(), "%s", name);
        lock.unlock();
    });
}

Test(locks, work_with_scoped_lock_in_either_order)
{
    ksync::ticket_lock one;
    ksync::mutex other;
    unsigned count = 0;
    in_threads(2, [&](unsigned index) {
        for (unsigned round = 0; round < 10000; ++round) {
            if (index == 0) {
                const std::scoped_lock both(one, other);
                ++count;
            } else {
                const std::scoped_lock both(other, one);
                ++count;
            }
        }
    });
    cr_expect_eq(count, 20000);
}

Test(locks, the_next_owner_may_unmap_the_lock)
{
    const auto test = []<ksync::BasicLockable Lock>(const char* name) {
        for (unsigned round = 0; round < 200; ++round) {
            auto* lock =
                new (mmap(nullptr, sizeof(Lock), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) Lock;
            lock->lock();
            const std::jthread next([=] {
                lock->lock();
                lock->unlock();
                cr_expect_eq(munmap(lock, sizeof(Lock)), 0, "%s", name);
            });
            std::this_thread::sleep_for(std::chrono::microseconds(round));
            lock->unlock();
        }
    };
    for_each_lock(test, ksync::detail::lingers);
}

Test(locks, leave_errno_alone)
{
    for_each_lock([]<ksync::BasicLockable Lock>(const char* name) {
        Lock lock;
        lock.lock();
        const std::jthread waiter([&] {
            errno = EDOM;
            lock.lock();
            lock.unlock();
            cr_expect_eq(errno, EDOM, "%s", name);
        });
        leave_time_for_a_fault();
        lock.unlock();
    });
}
