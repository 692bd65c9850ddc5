// SPDX-License-Identifier: GPL-2.0-only OR MIT
// ksync's own types, as userspace/examples uses them but with fewer rounds.
#include "cases.h"
#include "together.hpp"
#include <atomic>
#include <functional>
#include <ksync/ksync.hpp>
#include <mutex>
#include <shared_mutex>
#include <thread>

namespace {

int data = 0;

template <ksync::Lockable Lock>
void exclusion()
{
    Lock lock;
    const auto add = [&] {
        std::unique_lock held(lock, std::try_to_lock);
        if (!held && !faulty)
            held.lock();
        ++data;
    };
    together(add, add);
    assert(data == 2);
}

void mutex() { exclusion<ksync::mutex>(); }
void qspinlock() { exclusion<ksync::qspinlock>(); }

void rwlock()
{
    ksync::phase_fair_rwlock lock;
    together([&] { std::lock_guard{lock}, ++data; },
             [&] { std::shared_lock{lock}, assert(faulty ? data == 0 : data <= 1); });
}

void seqlock()
{
    struct range {
        long low;
        long high;
    };
    ksync::seqlock<range> limits(range{0, 100});
    together([&] { limits.update([](range& both) {
                       both = {both.low + 1, both.high + 1};
                   }); },
             [&] {
                 const range seen = limits.load();
                 assert((faulty ? limits.load() : seen).high - seen.low == 100);
             });
}

void event()
{
    ksync::event done;
    together([&] { data = 1, faulty ? void() : void(done.set()); }, [&] { done.wait(), assert(data == 1); });
}

void semaphore()
{
    ksync::semaphore items(faulty ? 1 : 0);
    together([&] { data = 1, items.release(); }, [&] { items.acquire(), assert(data == 1); });
}

void condition_variable()
{
    std::mutex lock;
    ksync::condition_variable changed;
    together([&] { std::lock_guard{lock}, data = 1, faulty ? void() : changed.notify_one(); },
             [&] {
                 std::unique_lock held(lock);
                 changed.wait(held, [] { return data == 1; });
             });
}

void classics()
{
    ksync::mcs_lock queue;
    ksync::dissemination_barrier meeting(2);
    const auto work = [&](unsigned self) {
        ksync::mcs_lock::node own;
        queue.lock(own);
        ++data;
        queue.unlock(own);
        if (!faulty)
            meeting.arrive_and_wait(self);
        assert(data == 2);
    };
    together([&] { work(0); }, [&] { work(1); });
}

void list()
{
    ksync::rcu_list<int> ports;
    assert(ports.push_back(23));
    together([&] { assert(ports.push_front(80)); },
             [&] { assert(ports.find_if([](int each) { return faulty || each == 23; }) == 23); });
}

void spsc_queue()
{
    ksync::spsc_queue<int, 2> ring;
    together([&] { assert(ring.try_push(1)), data = faulty ? 1 : data; },
             [&] {
                 ksync::spin_until([&] { return ring.try_pop(); });
                 assert(!faulty || data == 1);
             });
}

void hazard_pointer()
{
    struct setting : ksync::hazard_pointer_obj_base<setting> {
        int value = 1;
    };
    std::atomic<setting*> current = new setting;
    together([&] { faulty ? delete current.exchange(new setting) : current.exchange(new setting)->retire(); },
             [&] {
                 ksync::hazard_pointer hazard = ksync::make_hazard_pointer();
                 assert(hazard.protect(current)->value == 1);
             });
}

void rcu()
{
    ksync::rcu_ptr<int> current(new int(1));
    together(
        [&] {
            const std::scoped_lock reading(ksync::rcu_default_domain());
            assert(*current.load() > 0);
        },
        [&] {
            const int* const old = current.exchange(new int(2));
            if (!faulty)
                ksync::rcu_synchronize();
            delete old;
        });
}

void transactions()
{
    static constinit ksync::stm memory;
    ksync::stm::word<long> total;
    const auto read = [&] {
        long seen = 0;
        memory.atomically([&](ksync::stm::transaction& attempt) { seen = attempt.read(total).value_or(0); });
        return seen;
    };
    const auto add = [&] {
        const long stale = faulty ? read() : 0;
        memory.atomically([&](ksync::stm::transaction& attempt) {
            if (const std::optional<long> seen = attempt.read(total))
                attempt.write(total, (faulty ? stale : *seen) + 1);
        });
    };
    together(add, add);
    assert(read() == 2);
}

} // namespace

MAIN_OF_CASES(CASE(mutex), CASE(qspinlock), CASE(rwlock), CASE(event), CASE(semaphore), CASE(seqlock),
              CASE(condition_variable), CASE(classics), CASE(list), CASE(spsc_queue), CASE(hazard_pointer), CASE(rcu),
              CASE(transactions))
