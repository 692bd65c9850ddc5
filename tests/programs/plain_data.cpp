// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Plain data under each primitive, which a sanitizer must find clean, and races that it must report.
#include "expect.hpp"
#include <memory>
#include <tools/harness/barrier_user.hpp>
#include <tools/harness/lock_user.hpp>

#include <array>
#include <ksync/catalog.hpp>
#include <ksync/ksync.h>
#include <ksync/ksync.hpp>
#include <mutex>
#include <shared_mutex>
#include <vector>

namespace {

constexpr int rounds = 3000;

template <ksync::AnyLockable Lock>
void count_under(unsigned threads = 4)
{
    Lock lock;
    ksync::detail::size_for(threads, lock);
    long count = 0;
    in_threads(threads, [&](unsigned self) {
        auto&& own = ksync::detail::use_as(self, lock);
        for (int round = 0; round < rounds; ++round) {
            const std::lock_guard held(own);
            if (++count % 64 == 0) {
                note_progress();
                std::this_thread::yield();
            }
        }
    });
    expect(count == threads * rounds);
}

/// Enough threads to fill a node of each tree.
template <ksync::detail::UsableBarrier Barrier>
void hand_round()
{
    constexpr unsigned threads = 6;
    Barrier step(threads);
    long written[threads]{};
    in_threads(threads, [&](unsigned self) {
        for (long round = 1; round <= 30; ++round) {
            written[self] = round;
            ksync::detail::pass_barrier(step, self);
            for (const long theirs : written)
                expect(theirs == round);
            ksync::detail::pass_barrier(step, self);
        }
    });
}

struct c_lock {
    ksync_qspinlock_t raw = KSYNC_LOCK_INIT(raw);
    void lock() { ksync_qspinlock_lock(&raw); }
    void unlock() { ksync_qspinlock_unlock(&raw); }
};

void locks_and_barriers()
{
    using namespace ksync::detail;
    walk_catalog([]<Object T, kind Family, u32 Traits>(const entry<T, Family, Traits>& primitive) {
        if constexpr (Defined<T> && (Family == kind::lock || Family == kind::rwlock))
            count_under<T>(primitive.takes(4) ? 4 : primitive.thread_limit);
        else if constexpr (Family == kind::barrier)
            hand_round<T>();
    });
    count_under<c_lock>();
}

void readers_and_a_barrier()
{
    ksync::shared_mutex lock;
    ksync::barrier step(3);
    long written = 0;
    long seen[3]{};
    in_threads(3, [&](unsigned index) {
        for (int round = 1; round <= 5 * rounds; ++round) {
            if (round % 1000 == 0) {
                const std::lock_guard held(lock);
                ++written;
            }
            const std::shared_lock held(lock);
            seen[index] = written;
        }
        step.arrive_and_wait();
        expect(seen[(index + 1) % 3] >= 15);
    });
}

template <std::size_t Size>
void copy_under_seqlock()
{
    ksync::seqlock<std::array<char, Size>> value;
    ksync::seqlatch<std::array<char, Size>> latch;
    in_threads(3, [&](unsigned index) {
        for (int round = 0; round < rounds / 10; ++round) {
            if (index != 0) {
                value.update([](auto& bytes) { bytes.fill(static_cast<char>(bytes[0] + 1)); });
                latch.store(value.load());
            }
            const auto seen = latch.load();
            expect(seen.front() == seen.back());
        }
    });
}

void seqlocks()
{
    copy_under_seqlock<1>();
    copy_under_seqlock<7>();
    copy_under_seqlock<24>();
    copy_under_seqlock<4096>();
}

struct object : ksync::rcu_head {
    long value = 7;

    static void reclaim(ksync::rcu_head* head)
    {
        static_cast<object*>(head)->value = 0;
        delete static_cast<object*>(head);
    }
};

template <ksync::RcuReadable Domain>
void replace_under(Domain& domain)
{
    ksync::rcu_ptr<object> current(new object);
    in_threads(4, [&](unsigned index) {
        for (int round = 0; round < rounds; ++round) {
            if (index >= 2) {
                const ksync::rcu_read_guard section(domain);
                expect(current.load()->value == 7);
            } else if (object* old = current.exchange(new object); round % 100 != 0) {
                domain.retire(old, object::reclaim);
            } else {
                domain.synchronize();
                object::reclaim(old);
            }
            std::this_thread::yield();
        }
    });
    domain.barrier();
    delete current.load();
}

struct c_domain {
    static int read_lock() { return ksync_rcu_read_lock(), 0; }
    static void read_unlock(int) { ksync_rcu_read_unlock(); }
    static void retire(ksync::rcu_head* head, ksync::rcu_callback callback) { ksync_rcu_call(head, callback); }
    static void synchronize() { ksync_rcu_synchronize(); }
    static void barrier() { ksync_rcu_barrier(); }
};

void rcu()
{
    ksync::srcu sleepable;
    c_domain through_c;
    replace_under(ksync::rcu_default_domain());
    replace_under(sleepable);
    replace_under(through_c);
}

/// Each thread puts a pointer in and takes one out, and uses what that points to.
template <std::invocable<std::unique_ptr<long>> Pass>
void pass_around(Pass pass)
{
    in_threads(3, [&](unsigned) {
        auto own = std::make_unique<long>();
        for (int round = 0; round < rounds; ++round) {
            ++*(own = pass(std::move(own)));
            std::this_thread::yield();
        }
    });
}

void structures()
{
    using item = std::unique_ptr<long>;
    ksync::treiber_stack<item> stack;
    ksync::ms_queue<item> queue;
    ksync::bounded_buffer<item, 2> buffer;
    ksync::semaphore permit(1);
    item shared = std::make_unique<long>();
    pass_around([&](item own) { return expect(stack.push(std::move(own))), *stack.try_pop(); });
    pass_around([&](item own) { return expect(queue.push(std::move(own))), *queue.try_pop(); });
    pass_around([&](item own) { return buffer.push(std::move(own)), buffer.pop(); });
    pass_around([&](item own) { return permit.acquire(), own.swap(shared), permit.release(), std::move(own); });

    struct node : ksync::hazard_pointer_obj_base<node> {
        long value = 7;
    };
    std::atomic<node*> current = new node;
    ksync::rcu_tree<long, long> tree;
    ksync::stm memory;
    ksync::stm::word<long*> word(shared.release());
    pass_around([&](item own) {
        ksync::hazard_pointer hazard = ksync::make_hazard_pointer();
        expect(hazard.protect(current)->value == 7 && tree.find(*own % 9).value_or(7) == 7);
        expect(tree.insert_or_assign(*own % 9, 7) != ksync::update_result::no_memory);
        current.exchange(new node)->retire();
        long* old = nullptr;
        memory.atomically([&](ksync::stm::transaction& attempt) {
            old = attempt.read(word).value_or(nullptr);
            attempt.write(word, own.get());
        });
        return static_cast<void>(own.release()), item(old);
    });
    delete current.load();
    memory.atomically([&](ksync::stm::transaction& attempt) { delete *attempt.read(word); });
}

/// The threads take turns by a relaxed flag, so that the race is there in every run.
template <std::invocable<int, long&> F>
void race(F access)
{
    static long shared;
    std::atomic<unsigned> turn = 0;
    in_threads(2, [&](unsigned index) {
        eventually([&] { return turn.load(std::memory_order_relaxed) == index; });
        access(index, shared);
        turn.fetch_add(1, std::memory_order_relaxed);
        eventually([&] { return turn.load(std::memory_order_relaxed) == 2; });
    });
}

void race_under_two_mutexes()
{
    ksync::mutex two[2];
    race([&](int index, long& shared) {
        const std::lock_guard held(two[index]);
        ++shared;
    });
}

void race_under_a_shared_lock()
{
    ksync::shared_mutex lock;
    race([&](int, long& shared) {
        const std::shared_lock held(lock);
        ++shared;
    });
}

/// The library's own code runs here, which is not built for the sanitizer.
void race_under_a_shared_lock_of_c()
{
    ksync_shared_mutex_t lock = KSYNC_LOCK_INIT(lock);
    race([&](int, long& shared) {
        ksync_shared_mutex_lock_shared(&lock);
        ++shared;
        ksync_shared_mutex_unlock_shared(&lock);
    });
}

void race_in_read_sections()
{
    race([&](int, long& shared) {
        const std::scoped_lock reading(ksync::rcu_default_domain());
        ++shared;
    });
}

} // namespace

int main(int count, char** words)
{
    return run_case(count, words,
                    {CASE(locks_and_barriers), CASE(readers_and_a_barrier), CASE(seqlocks), CASE(rcu), CASE(structures),
                     CASE(race_under_two_mutexes), CASE(race_under_a_shared_lock), CASE(race_under_a_shared_lock_of_c),
                     CASE(race_in_read_sections)});
}
