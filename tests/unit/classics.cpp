// SPDX-License-Identifier: GPL-2.0-only OR MIT
// What the classics promise beyond exclusion.

#include "each_primitive.hpp"
#include "helpers.hpp"
#include "in_child.hpp"

#include <mutex>
#include <set>
#include <shared_mutex>
#include <tools/harness/barrier_user.hpp>
#include <tools/harness/linearizability.hpp>
#include <tools/harness/lock_user.hpp>

using namespace ksync;
using namespace ksync::detail;

static_assert(sizeof(tas_lock) == 1 && sizeof(ttas_lock) == 1 && sizeof(backoff_lock) == 1 &&
              sizeof(peterson_lock) == 3);
static_assert(sizeof(plain_ticket_lock) == 4 && sizeof(hbo_lock) == 4 && sizeof(reader_pref_rwlock) == 4);
static_assert(sizeof(mcs_lock) == 8 && sizeof(once) == 8 && sizeof(writer_pref_rwlock) == 8 && sizeof(k42_lock) == 24);
static_assert(sizeof(recursive_lock<>) == 16 && sizeof(biased_lock) == 16 && sizeof(fair_rwlock) == 16);
static_assert(sizeof(queued_rwlock) == 24 && sizeof(central_barrier) == 192 && sizeof(cohort_lock) == 640);
static_assert(sizeof(rh_lock) == 192 && sizeof(atomic_register<u64>) / 1024 == 14);

namespace {

/// Around each size at which a tree gains a level, and the limit.
constexpr unsigned party_sizes[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 15, 16, 17, 21, 22, 65, 86, 255, 256};

constinit clh_lock constant_lock(3);
constinit tree_barrier constant_barrier(1);
constinit rh_lock constant_rh_lock;
constinit bounded_bakery_lock constant_bakery(2);
constinit butterfly_barrier constant_butterfly(1);
constinit atomic_register<int> constant_register;

/// Runs `body` on a thread, and returns once that has changed the lock: it holds it, or is queued.
template <Object Lock, std::invocable F>
std::jthread arrive_at(const Lock& lock, F body)
{
    const auto words = [&] {
        std::vector<u32> seen;
        for (std::size_t index = 0; index < sizeof(Lock) / sizeof(u32); ++index)
            seen.push_back(reinterpret_cast<const atomic<u32>*>(&lock)[index].load(relaxed));
        return seen;
    };
    const std::vector<u32> before = words();
    std::jthread thread(body);
    eventually([&] { return words() != before; });
    return thread;
}

/// A reader holds the lock, a writer waits, and a second reader comes. Returns who then enters first.
template <AnyLockable Lock>
char first_to_enter(bool reader_is_expected)
{
    Lock lock;
    std::atomic<char> first = '\0';
    const auto enter = [&](char who) {
        char nobody = '\0';
        first.compare_exchange_strong(nobody, who);
    };
    const auto write = [&] {
        auto&& own = use_as(0, lock);
        const std::lock_guard held(own);
        enter('w');
    };
    auto&& holder = use_as(0, lock);
    holder.lock_shared();
    // A writer that readers may overtake leaves no trace in the lock.
    std::jthread writer = reader_is_expected ? std::jthread(write) : arrive_at(lock, write);
    leave_time_for_a_fault();
    std::jthread reader([&] {
        auto&& own = use_as(0, lock);
        const std::shared_lock held(own);
        enter('r');
    });
    reader_is_expected ? reader.join() : leave_time_for_a_fault();
    holder.unlock_shared();
    writer.join();
    return first;
}

/// Cluster 0 holds the lock. One of cluster 1 comes, then one of cluster 0. Returns the order of their entries.
template <ClusteredLock Lock, Object Part>
std::string order_of_clusters(Lock& lock, const Part& changed_by_stranger)
{
    std::string order;
    const auto from = [&](unsigned cluster) {
        return [&, cluster] {
            lock.lock_from(cluster);
            order += static_cast<char>('0' + cluster);
            lock.unlock();
        };
    };
    lock.lock_from(0);
    std::jthread stranger = arrive_at(changed_by_stranger, from(1));
    std::jthread neighbour = arrive_at(lock, from(0));
    lock.unlock();
    stranger.join();
    neighbour.join();
    return order;
}

/// Oldest first. Says whether the stamps give that order.
bool are_in_order(const std::vector<bounded_timestamp>& queue)
{
    for (auto later = queue.begin(); later != queue.end(); ++later) {
        for (auto earlier = queue.begin(); earlier != later; ++earlier) {
            if (!later->is_later_than(*earlier) || earlier->is_later_than(*later))
                return false;
        }
    }
    return true;
}

} // namespace

KSYNC_SUITE(classics);

Test(classics, numbered_locks_work_at_any_count)
{
    for_each_primitive<kind::lock>([]<AnyLockable Lock>(const char* name) requires std::constructible_from<Lock, u32> {
        for (const unsigned threads : party_sizes) {
            if constexpr (requires { Lock::max_threads; }) {
                if (threads > Lock::max_threads)
                    break;
            }
            const auto lock = std::make_unique<Lock>(threads);
            unsigned count = 0;
            barrier start(threads);
            in_threads(threads, [&](unsigned self) {
                lock_user own(*lock, self);
                start.arrive_and_wait();
                for (unsigned round = 0; round < (threads < 30 ? 5 : 1); ++round) {
                    const std::lock_guard held(own);
                    const unsigned before = count;
                    std::this_thread::yield();
                    count = before + 1;
                }
            });
            cr_expect_eq(count, threads * (threads < 30 ? 5 : 1), "%s with %u threads", name, threads);
        }
    });
}

Test(classics, barriers_work_at_any_count)
{
    for_each_primitive<kind::barrier>([]<UsableBarrier Barrier>(const char* name) {
        for (const unsigned threads : party_sizes) {
            const auto meeting = std::make_unique<Barrier>(threads);
            std::atomic<unsigned> arrivals = 0;
            std::atomic<unsigned> early = 0;
            // The small ones go past the wrap of a byte.
            const unsigned episodes = threads < 7 ? 300 : 4;
            in_threads(threads, [&](unsigned self) {
                for (unsigned episode = 1; episode <= episodes; ++episode) {
                    ++arrivals;
                    pass_barrier(*meeting, self);
                    early += arrivals < episode * threads ? 1 : 0;
                }
            });
            cr_expect_eq(early, 0, "%s with %u threads", name, threads);
        }
    });
}

Test(classics, anderson_takes_more_threads_than_slots)
{
    anderson_lock lock(2);
    unsigned count = 0;
    in_threads(7, [&](unsigned) {
        lock_user own(lock);
        for (unsigned round = 0; round < 2000; ++round) {
            const std::lock_guard held(own);
            ++count;
        }
    });
    cr_expect_eq(count, 14000);
}

Test(classics, are_constant_initialized)
{
    constant_lock.lock(2);
    cr_expect_neq(queue_tail(constant_lock), 0);
    constant_lock.unlock(2);
    constant_barrier.arrive_and_wait(0);
    constant_rh_lock.lock_from(1);
    constant_rh_lock.unlock();
    constant_bakery.lock(1);
    cr_expect_eq(queue_tail(constant_bakery), 1);
    constant_bakery.unlock(1);
    constant_butterfly.arrive_and_wait(0);
    cr_expect_eq(constant_register.read(3), 0);
}

Test(classics, each_rwlock_has_its_preference)
{
    cr_expect_eq(first_to_enter<reader_pref_rwlock>(true), 'r');
    cr_expect_eq(first_to_enter<writer_pref_rwlock>(false), 'w');
    cr_expect_eq(first_to_enter<fair_rwlock>(false), 'w');
    cr_expect_eq(first_to_enter<queued_rwlock>(false), 'w');
}

Test(classics, readers_that_waited_go_in_together)
{
    for_each_primitive<kind::rwlock>([]<AnyLockable Lock>(const char* name) {
        Lock lock;
        std::atomic<unsigned> inside = 0;
        auto&& writer = use_as(0, lock);
        writer.lock();
        std::jthread readers([&] {
            in_threads(3, [&](unsigned) {
                auto&& own = use_as(0, lock);
                const std::shared_lock held(own);
                ++inside;
                eventually([&] { return inside == 3; });
            });
        });
        leave_time_for_a_fault();
        cr_expect_eq(inside, 0, "%s", name);
        writer.unlock();
    });
}

Test(classics, a_recursive_lock_is_free_after_its_last_unlock)
{
    recursive_lock<mutex> lock;
    const auto stranger_gets_it = [&] {
        bool got = false;
        std::jthread([&] { got = std::unique_lock(lock, std::try_to_lock).owns_lock(); }).join();
        return got;
    };
    lock.lock();
    cr_assert(lock.try_lock());
    lock.unlock();
    cr_expect_not(stranger_gets_it());
    lock.unlock();
    cr_expect(stranger_gets_it());
}

Test(classics, a_cohort_goes_first)
{
    cohort_lock lock;
    // The global lock is the first word.
    cr_expect_eq(order_of_clusters(lock, reinterpret_cast<const u32&>(lock)), "01");
}

Test(classics, once_tries_again_after_a_throw)
{
    once flag;
    unsigned runs = 0;
    cr_expect_throw(flag.call([] { throw std::runtime_error("not yet"); }), std::runtime_error);
    cr_expect_not(flag.is_done());
    flag.call([&] { ++runs; });
    flag.call([&] { ++runs; });
    cr_expect(flag.is_done() && runs == 1);
}

Test(classics, an_rh_lock_stays_with_a_neighbour)
{
    rh_lock lock;
    cr_expect_eq(order_of_clusters(lock, lock), "01");
}

Test(classics, bounded_timestamps_keep_their_order_and_their_bound)
{
    random_numbers random;
    for (u32 threads = 2, bound = 3; threads <= bounded_timestamp::most_threads; ++threads, bound *= 3) {
        std::vector<bounded_timestamp> queue;
        std::set<u16> used;
        for (u32 step = 0; step < 20000; ++step) {
            // Any thread may give up its stamp, and not only the oldest.
            while (queue.size() == threads || (!queue.empty() && random.one_in(4)))
                queue.erase(queue.begin() + random.below(static_cast<u32>(queue.size())));
            queue.push_back(bounded_timestamp::after(queue, threads));
            used.insert(queue.back().digits);
            if (!are_in_order(queue))
                cr_assert_fail("%u threads, step %u", threads, step);
        }
        cr_expect(threads <= 3 ? used.size() == bound : used.size() <= bound, "%u threads", threads);
    }
}

Test(classics, a_bounded_bakery_refuses_a_crowd)
{
    expect_abort("takes 1 to 8 threads, not 9", [] { const bounded_bakery_lock lock(9); });
}

Test(classics, a_register_starts_as_the_default_and_holds_any_width)
{
    struct odd {
        char letters[11] = "first";
    };
    atomic_register<odd, 3> shared;
    cr_expect_eq(std::string(shared.read(2).letters), "first");
    // A lower number after a higher one, and the other way round.
    for (const unsigned writer : {2U, 0U, 1U, 1U}) {
        odd next{"0123456789"};
        next.letters[9] = static_cast<char>(shared.read(writer).letters[9] + 1);
        shared.write(writer, next);
        for (unsigned reader = 0; reader < 3; ++reader)
            cr_expect_eq(std::string(shared.read(reader).letters), next.letters);
    }
}

Test(classics, a_unary_register_refuses_a_large_value)
{
    expect_abort("a value beyond its range", [] { unary_register<4>().write(4); });
}

Test(classics, the_three_kinds_of_register_differ)
{
    // 1 is written, and then 2, during which a thread reads twice. Then it reads again.
    const auto kinds_that_allow = [](u32 first, u32 second, u32 last) {
        const operation history[] = {{.what = verb::write, .value = 1, .began = 0, .ended = 1},
                                     {.what = verb::write, .value = 2, .began = 2, .ended = 7},
                                     {.what = verb::read, .result = first, .thread = 1, .began = 3, .ended = 4},
                                     {.what = verb::read, .result = second, .thread = 1, .began = 5, .ended = 6},
                                     {.what = verb::read, .result = last, .thread = 1, .began = 8, .ended = 9}};
        return std::string(is_safe(history) ? "S" : "") + (is_regular(history) ? "R" : "") +
               (is_linearizable(history, register_model{}) ? "A" : "");
    };
    cr_expect_eq(kinds_that_allow(1, 2, 2), "SRA");
    cr_expect_eq(kinds_that_allow(2, 1, 2), "SR");
    cr_expect_eq(kinds_that_allow(0, 9, 2), "S");
    cr_expect_eq(kinds_that_allow(1, 1, 1), "");
}
