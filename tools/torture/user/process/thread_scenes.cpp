// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The life of the helper thread, and of the records of the program's own.
#include "scene.hpp"

#include <algorithm>
#include <csignal>
#include <ctime>
#include <ksync/detail/c_reader.h>
#include <ksync/lock/detail/held_locks.hpp>
#include <ksync/rcu/detail/reader_slots.hpp>
#include <sys/prctl.h>
#include <vector>

namespace ksync::detail::torture::process {

namespace {

bool blocks_signals() noexcept
{
    sigset_t mask;
    pthread_sigmask(SIG_BLOCK, nullptr, &mask);
    const auto is_blocked = [&](int number) { return sigismember(&mask, number) == 1; };
    expect(is_blocked(SIGUSR1) == is_blocked(SIGTERM), "a thread blocks only some signals");
    return is_blocked(SIGTERM);
}

bool can_be_cancelled() noexcept
{
    int state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    pthread_setcancelstate(state, nullptr);
    return state == PTHREAD_CANCEL_ENABLE;
}

bool is_named(const char* wanted) noexcept
{
    char name[16]{};
    prctl(PR_GET_NAME, name);
    return same_text(name, wanted);
}

bool is_detached() noexcept
{
    pthread_attr_t own;
    int state = 0;
    pthread_getattr_np(pthread_self(), &own);
    pthread_attr_getdetachstate(&own, &state);
    pthread_attr_destroy(&own);
    return state == PTHREAD_CREATE_DETACHED;
}

void await_only_thread() noexcept
{
    while (living_threads() != 1)
        sleep_ns(5 * millisecond);
}

void helper_comes_and_goes(const rcu_type& type) noexcept
{
    constexpr u64 less_than_its_idle_time = 200 * millisecond;
    any_rcu& domain = new_domain(type);
    domain.synchronize();
    expect(living_threads() == 1, "a helper thread starts before there is work");
    u32 first_id = 0;
    run_in_helper(domain, [&] {
        first_id = thread_id();
        expect(is_named("ksync_reclaim"), "the helper thread lacks its name");
        expect(blocks_signals(), "the helper thread takes signals");
        expect(!can_be_cancelled(), "a callback can be cancelled");
    });
    expect(!blocks_signals(), "starting the helper thread has changed the caller's signal mask");
    sleep_ns(5 * millisecond);
    const u64 taken = time_of([&] {
        run_in_helper(domain, [&] {
            expect(is_detached(), "the helper thread's stack will never be freed");
            expect_at_least_once(thread_id() == first_id, "the helper thread ends as soon as it is idle");
        });
    });
    expect_at_least_once(taken < less_than_its_idle_time, "new work does not wake the helper thread");

    const std::clock_t used_before = std::clock();
    await_only_thread();
    expect_at_least_once(std::clock() - used_before < CLOCKS_PER_SEC / 20, "an idle helper thread keeps its CPU");
    run_in_helper(domain, [] {});
    sleep_ns(5 * millisecond);
    const u64 taken_to_end = time_of([&] {
        domain.dispose();
        await_only_thread();
    });
    expect_at_least_once(taken_to_end < less_than_its_idle_time, "a domain's destructor does not end its helper");
}

void no_thread_starts(const rcu_type& type) noexcept
{
    any_rcu& domain = new_domain(type);
    cue has_run;
    {
        const thread_shortage meanwhile;
        errno = EDOM;
        queue(domain, [] { expect(!can_be_cancelled(), "a callback can be cancelled"); });
        expect(errno == EDOM, "a call that could start no thread has changed errno");
        domain.barrier();
        expect(can_be_cancelled(), "a barrier has left cancellation off");
        queue(domain, [&] { has_run.give(); });

        struct {
            bool has_run = false;

            void run() noexcept { has_run = true; }
        } body;
        thread other;
        const bool has_started = other.start(body, "ksync_torture");
        expect(errno == EDOM, "a call that could start no thread has changed errno");
        other.join();
        expect(has_started == body.has_run, "a thread's start is misreported");
    }
    domain.poll(0);
    has_run.await();
}

void platform_threads(const rcu_type&) noexcept
{
    struct {
        const char* name = nullptr;

        void run() const noexcept
        {
            expect(is_named(name), "a thread lacks its name");
            expect(blocks_signals(), "a new thread takes signals before it is ready");
        }
    } body;
    for (const auto& [given, kept] : {std::pair("short", "short"), {"a_name_that_is_too_long", "a_name_that_is_"}}) {
        body.name = kept;
        thread other;
        expect(other.start(body, given), "the system ran out of threads");
        other.join();
        expect(!blocks_signals() && can_be_cancelled(), "a thread's start or join has changed the caller");
    }
}

/// Each has a number of its own, as low as can be, and hands it on with a clean record.
void records_are_reused(const rcu_type& type) noexcept
{
    // Into a third chunk of records.
    constexpr u32 count = 2 * storage_chunks::first_size + 2;
    any_rcu& domain = new_domain(type);
    expect(local_number() == 0 && thread_numbers_used() == 1, "the first thread's number is not the lowest");
    for (u32 generation = 0; generation < 2; ++generation) {
        std::vector<u32> numbers(count);
        std::vector<std::thread> threads;
        atomic<u32> arrived;
        cue may_begin;
        cue may_end;
        for (u32& own : numbers) {
            threads.emplace_back([&] {
                may_begin.await();
                errno = EDOM;
                domain.while_reading([] {});
                own = local_number();
                held_lock_table& record = held_lock_tables::own();
                expect(errno == EDOM && !blocks_signals(), "a thread's first read has changed errno or its signals");
                expect(record.entries[0].exchange(1, relaxed) == 0 && record.wait.exchange(1, relaxed) == 0,
                       "a thread has another's record, or what that left in it");
                note_progress();
                arrived.fetch_add(1, release); // pairs with the load below
                may_end.await();
            });
            note_progress();
        }
        may_begin.give();
        sleep_until([&] { return arrived.load(acquire) == count; }, endless); // pairs with each thread's addition
        std::ranges::sort(numbers);
        for (u32 index = 0; index < count; ++index)
            expect(numbers[index] == index + 1, "threads share a number, or do not get the lowest");
        expect(thread_numbers_used() == count + 1, "the numbers in use are miscounted");
        expect_child([] {
            std::thread([] {
                expect(local_number() == 1, "a child has kept the numbers of its parent's threads, or lost its own");
                expect(held_lock_tables::own().wait.load(relaxed) == 0, "a child has kept another thread's record");
            }).join();
            u32 in_use = 0;
            held_lock_tables::all([&](const held_lock_table&) { return ++in_use != 0; });
            expect(in_use == 1, "a child has kept the numbers of its parent's threads");
        });
        may_end.give();
        for (std::thread& each : threads) {
            each.join();
            note_progress();
        }
    }
}

/// Calls `first` in a new thread, and `last` in the destructor of a key that is younger than the library's.
std::thread thread_that_ends_with(const std::function<void()>& first, std::function<void()>& last) noexcept
{
    return std::thread([first, &last] {
        pthread_key_t key{};
        const auto destructor = [](void* from_c) { (*static_cast<std::function<void()>*>(from_c))(); };
        expect(pthread_key_create(&key, destructor) == 0 && pthread_setspecific(key, &last) == 0,
               "the system ran out of keys");
        first();
    });
}

void expect_destructor_to_read(any_rcu& domain, const std::function<void()>& first,
                               const std::function<void(const std::function<void()>&)>& read_during) noexcept
{
    cue is_inside;
    cue may_leave;
    std::function<void()> last = [&] {
        read_during([&] {
            is_inside.give();
            may_leave.await();
        });
    };
    std::thread ending = thread_that_ends_with(first, last);
    is_inside.await();
    expect(is_held_up_until(domain, [&] { may_leave.give(); }), "a grace period missed a thread that is ending");
    ending.join();
    std::thread([] { expect(local_number() == 0, "a thread that has ended has kept its number"); }).join();
}

void destructors_read(const rcu_type& type) noexcept
{
    any_rcu& domain = new_domain(type);
    const auto read_during = [&](const std::function<void()>& body) {
        domain.as_registered([&](any_rcu_thread&) { domain.while_reading(body); });
    };
    expect_destructor_to_read(
        domain, [&] { read_during([] {}); }, read_during);
    if (!has_thread_words(type))
        return;
    expect_destructor_to_read(
        domain, [&] { domain.begin_read(); },
        [&](const std::function<void()>& body) {
            body();
            domain.end_read(0);
        });
    const auto read_in_c_during = [](const std::function<void()>& body) {
        ksync_c_read_lock();
        body();
        ksync_c_read_unlock();
    };
    expect_destructor_to_read(
        domain, [&] { read_in_c(1); }, read_in_c_during);
    expect_destructor_to_read(
        domain, [&] { read_in_c(reads_for_a_lease); }, read_in_c_during);
    std::thread([&] { domain.begin_read(); }).join();
    std::thread([] { expect(local_number() == 0, "a thread that ended as a reader has kept its number"); }).join();
}

/// C inlines a read of its own, which the perturbed copy lacks.
void c_reads_announce(const rcu_type& type) noexcept
{
    if (!has_thread_words(type))
        return;
    any_rcu& domain = new_domain(type);
    expect(ksync_c_read_depth() == 0, "a thread that has never read is taken for a reader");
    for (u32 round = 0; round < 3; ++round) {
        ksync_c_read_lock();
        expect(ksync_c_read_depth() == 1, "a read in C is miscounted");
        expect(reader_slots::enter().announced.load(relaxed) >= reader_epoch().load(relaxed),
               "a first read after a grace period has no fence");
        ksync_c_read_unlock();
        domain.synchronize();
    }
}

} // namespace

std::span<const scene> thread_scenes() noexcept
{
    static constexpr scene all[] = {
        {"the helper thread's life", helper_comes_and_goes},
        {"no thread can be started", no_thread_starts},
        {"the platform's threads", platform_threads},
        {"many threads come and go", records_are_reused},
        {"reads in C", c_reads_announce},
        {"a key's destructor reads", destructors_read},
        {"a key's destructor reads without membarrier", destructors_read, "1"},
    };
    return all;
}

} // namespace ksync::detail::torture::process
