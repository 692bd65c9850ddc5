// SPDX-License-Identifier: GPL-2.0-only OR MIT
// shared_mutex: reads that end on another thread, and who waits for whom.
#include "helpers.hpp"
#include "in_child.hpp"

#include <algorithm>
#include <ksync/blocking/event.hpp>
#include <ksync/blocking/latch.hpp>
#include <ksync/blocking/semaphore.hpp>
#include <ksync/rwlock/shared_mutex.hpp>
#include <mutex>
#include <shared_mutex>
#include <sys/mman.h>

using ksync::shared_mutex;

namespace {

void read_often(shared_mutex& lock, unsigned times)
{
    for (; times > 0; --times)
        const std::shared_lock reading(lock);
}

bool is_free(shared_mutex& lock) { return std::unique_lock(lock, std::try_to_lock).owns_lock(); }

enum class mode { read, upgrade, write };

void take(shared_mutex& lock, mode how)
{
    how == mode::read ? lock.lock_shared() : how == mode::upgrade ? lock.lock_upgrade() : lock.lock();
}

void give_up(shared_mutex& lock, mode how)
{
    how == mode::read ? lock.unlock_shared() : how == mode::upgrade ? lock.unlock_upgrade() : lock.unlock();
}

/// Calls `body` on a thread that gets its number after hundreds that sleep.
template <std::invocable F>
void as_latecomer(F body)
{
    constexpr unsigned sleepers = 300;
    ksync::latch all_numbered(sleepers);
    ksync::event is_over;
    in_threads(sleepers + 1, [&](unsigned self) {
        if (self == sleepers) {
            all_numbered.wait();
            ksync::detail::give_thread_a_number();
            body();
            is_over.set();
        } else {
            ksync::detail::give_thread_a_number();
            all_numbered.count_down();
            is_over.wait();
        }
    });
}

using table = ksync::detail::visible_readers;

const table::lock_word& word_of(const shared_mutex& lock) { return *reinterpret_cast<const table::lock_word*>(&lock); }

bool has_own_slot(const shared_mutex& lock)
{
    const ksync::detail::thread_slot* const slot = table::own_slot(word_of(lock));
    return slot && slot->shows(table::key_of(word_of(lock)));
}

unsigned threads_listed(const shared_mutex& lock) { return table::static_instance().threads_listed(word_of(lock)); }

/// Two locks that share a column of the table.
struct neighbours {
    shared_mutex locks[200];
    shared_mutex& first = locks[0];
    shared_mutex& second = *std::find_if(locks + 1, std::end(locks), [this](const shared_mutex& other) {
        return table::find_own_slot(word_of(other)) == table::find_own_slot(word_of(first));
    });
};

/// Calls `body` while more threads than can run have called `prepare`, and sleep. Then they call `finish`.
template <std::invocable<unsigned> Prepare, std::invocable Body, std::invocable<unsigned> Finish>
void beside_sleepers(Prepare prepare, Body body, Finish finish)
{
    const unsigned sleepers = ksync::detail::usable_cpus() + 100;
    ksync::latch all_prepared(sleepers);
    ksync::event is_over;
    in_threads(sleepers + 1, [&](unsigned self) {
        if (self == sleepers) {
            all_prepared.wait();
            body();
            is_over.set();
        } else {
            prepare(self);
            all_prepared.count_down();
            is_over.wait();
            finish(self);
        }
    });
}

} // namespace

KSYNC_SUITE(moving_reads);

Test(moving_reads, end_elsewhere_whether_counted_shown_or_leased)
{
    for (const unsigned earlier : {0U, 40U, 2000U}) {
        shared_mutex lock;
        // The thread that began it is gone by the time that it ends.
        in_threads(1, [&](unsigned) {
            read_often(lock, earlier);
            lock.lock_shared();
        });
        cr_expect_not(is_free(lock));
        sleeper writer([&] { const std::lock_guard held(lock); });
        cr_expect_not(writer.is_done());
        lock.unlock_shared();
        writer.join();
        cr_expect(is_free(lock));
    }
}

Test(moving_reads, of_hundreds_of_threads_end_on_one)
{
    constexpr unsigned count = 300;
    shared_mutex lock;
    ksync::latch all_read(count);
    in_threads(count, [&](unsigned) {
        read_often(lock, 40);
        lock.lock_shared();
        all_read.arrive_and_wait();
    });
    for (unsigned left = count; left > 0; --left) {
        cr_assert_not(is_free(lock));
        lock.unlock_shared();
    }
    cr_expect(is_free(lock));
}

Test(moving_reads, keep_a_writer_out_while_they_pass_among_threads)
{
    shared_mutex lock;
    std::atomic<int> readers = 0;
    std::atomic<unsigned> overlaps = 0;
    std::atomic<unsigned> beginners_left = 2;
    ksync::semaphore given(0);
    ksync::semaphore room(3);
    constexpr unsigned rounds = 3000;
    in_threads(5, [&](unsigned self) {
        for (unsigned round = 0; self < 2 && round < rounds; ++round) {
            room.acquire();
            read_often(lock, 50);
            lock.lock_shared();
            ++readers;
            given.release();
        }
        beginners_left -= self < 2 ? 1 : 0;
        for (unsigned round = 0; self / 2 == 1 && round < rounds; ++round) {
            given.acquire();
            --readers;
            lock.unlock_shared();
            room.release();
        }
        for (; self == 4 && beginners_left != 0; std::this_thread::yield()) {
            const std::lock_guard held(lock);
            overlaps += readers != 0 ? 1 : 0;
        }
    });
    cr_expect_eq(overlaps, 0);
    cr_expect(is_free(lock));
}

Test(moving_reads, one_that_nobody_began_is_reported)
{
    for (const unsigned earlier : {0U, 40U}) {
        expect_abort("that nobody holds", [&] {
            shared_mutex lock;
            read_often(lock, earlier);
            lock.unlock_shared();
        });
    }
}

Test(moving_reads, a_child_may_end_one_that_another_thread_began)
{
    shared_mutex lock;
    ksync::event forked;
    const sleeper reader([&] {
        read_often(lock, 40);
        const std::shared_lock reading(lock);
        forked.wait();
    });
    const ending child = run_in_child([&] {
        const bool was_held = !is_free(lock);
        lock.unlock_shared();
        std::_Exit(was_held && is_free(lock) ? 0 : 1);
    });
    cr_expect_eq(child.status, 0);
    forked.set();
}

KSYNC_SUITE(shared_modes);

Test(shared_modes, a_reader_behind_many_sleepers_has_a_slot_that_writers_find)
{
    as_latecomer([] {
        shared_mutex lock;
        read_often(lock, 2000);
        std::shared_lock reading(lock);
        cr_expect(has_own_slot(lock));
        sleeper writer([&] { const std::lock_guard held(lock); });
        cr_expect_not(writer.is_done());
        reading.unlock();
    });
}

Test(shared_modes, sleepers_that_have_read_one_lock_do_not_slow_another)
{
    for (const bool by_writer : {false, true}) {
        neighbours pair;
        if (by_writer)
            read_often(pair.second, 100);
        const auto read_and_keep_one = [&](unsigned self) {
            read_often(pair.first, 2000);
            if (self == 0)
                pair.first.lock_shared();
        };
        const auto use_the_other = [&] {
            if (by_writer)
                cr_expect(is_free(pair.second));
            else
                read_often(pair.second, 100);
            cr_expect_leq(threads_listed(pair.second), 2);
            cr_expect_not(is_free(pair.first));
        };
        beside_sleepers(read_and_keep_one, use_the_other, [&](unsigned self) {
            if (self != 0)
                pair.first.lock_shared();
            cr_expect_not(is_free(pair.first));
            pair.first.unlock_shared();
        });
        cr_expect(is_free(pair.first));
    }
}

Test(shared_modes, sleepers_whose_reads_have_ended_elsewhere_leave_the_list)
{
    shared_mutex lock;
    read_often(lock, 100);
    unsigned reads = 0;
    const auto begin_read = [&](unsigned) {
        lock.lock_shared();
        std::atomic_ref(reads).fetch_add(1);
    };
    const auto end_them = [&] {
        for (; reads > 0; --reads) {
            cr_expect_not(is_free(lock));
            lock.unlock_shared();
        }
        cr_expect_leq(threads_listed(lock), ksync::detail::usable_cpus() + 64);
        cr_expect(is_free(lock));
    };
    beside_sleepers(begin_read, end_them, [&](unsigned) { read_often(lock, 2); });
    cr_expect(is_free(lock));
}

Test(shared_modes, a_reader_behind_many_sleepers_needs_no_memory)
{
    as_latecomer([] {
        const ending child = run_in_child([] {
            const rlimit none{};
            setrlimit(RLIMIT_AS, &none);
            shared_mutex lock;
            read_often(lock, 2000);
            lock.lock_shared();
            const bool was_held = !is_free(lock) && !has_own_slot(lock);
            lock.unlock_shared();
            std::_Exit(was_held && is_free(lock) ? 0 : 1);
        });
        cr_expect_eq(child.status, 0, "%s", child.complaint.c_str());
    });
}

Test(shared_modes, a_reader_without_memory_asks_for_it_seldom_but_again)
{
    as_latecomer([] {
        const ending child = run_in_child([] {
            rlimit before{};
            getrlimit(RLIMIT_AS, &before);
            const rlimit none{0, before.rlim_max};
            setrlimit(RLIMIT_AS, &none);
            shared_mutex lock;
            read_often(lock, 100);
            setrlimit(RLIMIT_AS, &before);
            read_often(lock, 100);
            const bool has_asked_at_once = table::own_slot(word_of(lock)) != nullptr;
            read_often(lock, 10'000);
            std::_Exit(!has_asked_at_once && table::own_slot(word_of(lock)) ? 0 : 1);
        });
        cr_expect_eq(child.status, 0, "%s", child.complaint.c_str());
    });
}

Test(shared_modes, a_child_forgets_a_thread_that_was_entering_a_lock_that_it_constructs_again)
{
    shared_mutex lock;
    read_often(lock, 100);
    ksync::event has_shown;
    ksync::event is_over;
    const std::jthread entering([&] {
        // The first step of a first read, after which the slot would be listed.
        ksync::detail::thread_slot* const slot = table::find_own_slot(word_of(lock));
        slot->try_to_show(table::key_of(word_of(lock)));
        has_shown.set();
        is_over.wait();
        slot->end_read(table::key_of(word_of(lock)));
    });
    has_shown.wait();
    const ending child = run_in_child([&] {
        new (&lock) shared_mutex;
        std::jthread([&] { read_often(lock, 100); }).join(); // with the other's number
        std::_Exit(is_free(lock) ? 0 : 1);
    });
    is_over.set();
    cr_expect_eq(child.status, 0, "%s", child.complaint.c_str());
}

Test(shared_modes, more_reads_than_22_bits_count_keep_a_writer_out)
{
    shared_mutex lock;
    constexpr unsigned count = (1U << 22) + 2;
    for (unsigned taken = 0; taken < count; ++taken)
        lock.lock_shared();
    for (unsigned left = count; left > 0; --left) {
        if (left < 4 || left > count - 4)
            cr_assert_not(is_free(lock));
        lock.unlock_shared();
    }
    cr_expect(is_free(lock));
}

// Two threads wait behind a writer, which then keeps a weaker hold. The second must enter if the holds allow it.
Test(shared_modes, a_downgrade_leaves_nobody_asleep_who_could_enter)
{
    for (const mode kept : {mode::read, mode::upgrade}) {
        for (const mode first : {mode::read, mode::upgrade, mode::write}) {
            for (const mode second : {mode::read, mode::upgrade}) {
                if (second == mode::upgrade && (kept == mode::upgrade || first != mode::read))
                    continue;
                shared_mutex lock;
                ksync::event may_leave;
                lock.lock();
                const sleeper ahead([&] {
                    take(lock, first);
                    may_leave.wait();
                    give_up(lock, first);
                });
                sleeper behind([&] {
                    take(lock, second);
                    give_up(lock, second);
                });
                kept == mode::read ? lock.unlock_and_lock_shared() : lock.unlock_and_lock_upgrade();
                behind.join();
                cr_expect_not(ahead.is_done());
                may_leave.set();
                give_up(lock, kept);
            }
        }
    }
}

Test(shared_modes, a_reader_that_has_lost_to_a_second_write_does_not_queue_behind_an_upgrader)
{
    shared_mutex lock;
    lock.lock();
    const sleeper upgrader([&] {
        lock.lock_upgrade();
        lock.unlock_upgrade();
    });
    sleeper reader([&] { const std::shared_lock reading(lock); });
    lock.unlock_and_lock_upgrade();
    lock.unlock_upgrade_and_lock();
    leave_time_for_a_fault();
    lock.unlock_and_lock_upgrade();
    reader.join();
    cr_expect_not(upgrader.is_done());
    lock.unlock_upgrade();
}

// The holder sleeps inside the lock, and takes it again at once, until the waiter has been in.
Test(shared_modes, no_mode_starves_another)
{
    for (const mode hog : {mode::read, mode::upgrade, mode::write}) {
        for (const mode waiting : {mode::read, mode::upgrade, mode::write}) {
            shared_mutex lock;
            std::atomic<bool> has_entered = false;
            std::atomic<unsigned> holds = 0;
            in_threads(3, [&](unsigned self) {
                if (self == 0) {
                    eventually([&] { return holds > 4; });
                    take(lock, waiting);
                    has_entered = true;
                    give_up(lock, waiting);
                }
                for (; !has_entered; ++holds) {
                    take(lock, hog);
                    std::this_thread::sleep_for(std::chrono::milliseconds(1));
                    give_up(lock, hog);
                }
            });
            cr_expect(is_free(lock));
        }
    }
}

Test(shared_modes, a_fork_leaves_alone_a_lock_that_the_child_shares_or_lacks)
{
    for (const int sharing : {MAP_SHARED, MAP_PRIVATE}) {
        auto* const page = mmap(nullptr, 4096, PROT_READ | PROT_WRITE, sharing | MAP_ANONYMOUS, -1, 0);
        if (sharing == MAP_PRIVATE)
            madvise(page, 4096, MADV_DONTFORK);
        shared_mutex& lock = *new (page) shared_mutex;
        lock.lock_shared();
        const sleeper writer([&] { const std::lock_guard held(lock); });
        const sleeper reader([&] { const std::shared_lock reading(lock); });
        cr_expect_eq(run_in_child([] {}).status, 0);
        cr_expect_not(lock.try_lock_shared());
        lock.unlock_shared();
    }
}

// Its clock is reread every 250 ms.
Test(shared_modes, a_wait_by_the_wall_clock_keeps_its_place)
{
    shared_mutex lock;
    std::string order;
    lock.lock();
    sleeper timed([&] {
        const std::unique_lock held(lock, std::chrono::system_clock::now() + std::chrono::hours(1));
        order += 't';
    });
    sleeper later([&] {
        const std::lock_guard held(lock);
        order += 'l';
    });
    std::this_thread::sleep_for(std::chrono::milliseconds(400));
    lock.unlock();
    timed.join();
    later.join();
    cr_expect(order == "tl");
}
