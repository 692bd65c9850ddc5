// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Correct uses of the locks, in which Clang's -Wthread-safety must find nothing. It compiles for a module too.
#include <ksync/catalog.hpp>

#if __STDC_HOSTED__
#include <chrono>
#include <mutex>
#include <shared_mutex>
#include <stop_token>
#endif

using namespace ksync;

namespace {

template <AnyLockable Lock>
struct counter {
    Lock lock{};
    int count KSYNC_GUARDED_BY(lock) = 0;

    void add() KSYNC_REQUIRES(lock) { ++count; }

    /// `own` is the node or number that the lock needs, if any.
    void add_by_hand(auto&... own)
    {
        lock.lock(own...);
        add();
        lock.unlock(own...);
        if constexpr (requires { lock.try_lock(own...); }) {
            if (lock.try_lock(own...)) {
                ++count;
                lock.unlock(own...);
            }
        }
        if constexpr (requires { lock.lock_shared(own...); }) {
            lock.lock_shared(own...);
            [[maybe_unused]] const int seen = count;
            lock.unlock_shared(own...);
        }
    }

    template <std::constructible_from<Lock&> Guard>
    void add_under()
    {
        const Guard held(lock);
        ++count;
    }
};

template <AnyLockable Lock>
void use_lock()
{
    static counter<Lock> used;
    if constexpr (BasicLockable<Lock>) {
        used.add_by_hand();
        used.template add_under<exclusive_guard<Lock>>();
#if __STDC_HOSTED__
        used.template add_under<std::lock_guard<Lock>>();
        used.template add_under<std::scoped_lock<Lock>>();
        const std::unique_lock unseen(used.lock);
#endif
    } else if constexpr (FallibleLockable<Lock>) {
        if (used.lock.lock() == 0) {
            ++used.count;
            used.lock.unlock();
        }
    } else {
        typename detail::brought_to<Lock>::type own{};
        used.add_by_hand(own);
        lock_user mine(used.lock, 0);
        const exclusive_guard held(mine);
    }
}

void reenter()
{
    counter<recursive_lock<mutex>> used;
    const exclusive_guard held(used.lock);
    const exclusive_guard again(used.lock);
    used.lock.lock();
    ++used.count;
    used.lock.unlock();
}

/// Clang checks a template only once it is used.
void use_structures()
{
    bounded_buffer<int, 2> items;
    items.push(1);
    items.close();
    items.pop();
    monitor<int> watched;
    watched.lock().wait_until([](int) { return true; });
    static_cast<void>(watched.try_lock());
    seqlock<int>().update([](int& value) { ++value; });
    seqlatch<int>().store(1);
    once().call([] {});
    static_cast<void>(rcu_tree<int, int>().insert(1, 1));
    static_cast<void>(rcu_list<int>().push_back(1));
}

#if __STDC_HOSTED__

void use_standard_forms()
{
    using namespace std::chrono_literals;
    counter<shared_mutex> table;
    if (table.lock.try_lock_for(1s)) {
        const std::lock_guard adopted(table.lock, std::adopt_lock);
        ++table.count;
    }
    if (table.lock.try_lock_until(std::chrono::steady_clock::now())) {
        const std::scoped_lock adopted(std::adopt_lock, table.lock);
        ++table.count;
    }
    if (table.lock.try_lock_shared_for(1s)) {
        [[maybe_unused]] const int seen = table.count;
        table.lock.unlock_shared();
    }
    {
        const shared_guard reading(table.lock);
        [[maybe_unused]] const int seen = table.count;
    }
    counter<compact_shared_mutex> cache;
    if (cache.lock.try_lock_for(1s)) {
        cache.lock.unlock_and_lock_upgrade();
        const int seen = cache.count;
        cache.lock.unlock_upgrade_and_lock();
        cache.count = seen + 1;
        cache.lock.unlock_and_lock_shared();
        cache.lock.unlock_shared();
    }
    if (cache.lock.try_lock_upgrade_for(1s)) {
        cache.lock.unlock_upgrade_and_lock_shared();
        cache.lock.unlock_shared();
    }
    counter<mutex> jobs;
    {
        const std::scoped_lock both(table.lock, jobs.lock);
    }
    const std::shared_lock unseen(table.lock);

    condition_variable changed;
    const std::lock_guard held(jobs.lock);
    changed.wait_for(jobs.lock, 0s);
    const auto is_idle = [&]() KSYNC_REQUIRES(jobs.lock) { return jobs.count == 0; };
    changed.wait(jobs.lock, is_idle);
    changed.wait(jobs.lock, std::stop_token(), is_idle);
}

#else

void use_kernel_guards()
{
    counter<qspinlock> used;
    used.add_under<preempt_guard<qspinlock>>();
    used.add_under<bh_guard<qspinlock>>();
    used.add_under<irqsave_guard<qspinlock>>();
    ksync_qspinlock_t from_c{};
    const irqsave_guard held(from_c);
}

#endif

} // namespace

int main()
{
    using namespace detail;
    walk_catalog([]<Object T, kind Family, u32 Traits>(const entry<T, Family, Traits>&) {
        if constexpr ((Family == kind::lock || Family == kind::rwlock) && Defined<T>)
            use_lock<T>();
    });
    reenter();
    use_structures();
#if __STDC_HOSTED__
    use_standard_forms();
#else
    use_kernel_guards();
#endif
    return 0;
}
