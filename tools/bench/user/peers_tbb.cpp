// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "map_loads.hpp"
#include "tbb_hash_map.hpp"
#include <oneapi/tbb/concurrent_map.h>
#include <oneapi/tbb/concurrent_queue.h>
#include <oneapi/tbb/mutex.h>
#include <oneapi/tbb/queuing_mutex.h>
#include <oneapi/tbb/spin_rw_mutex.h>
#include <tools/bench/suites.hpp>

namespace ksync::detail::bench {
namespace {

class queuing_mutex {
public:
    using node = tbb::queuing_mutex::scoped_lock;

    void lock(node& own) { own.acquire(mutex_); }
    static void unlock(node& own) { own.release(); }

private:
    tbb::queuing_mutex mutex_;
};

/// It cannot erase concurrently with readers, or replace a value that is not atomic.
class concurrent_map {
public:
    update_result put(u32 key, u64 value)
    {
        if (const auto found = entries_.find(key); found != entries_.end()) {
            found->second.store(value, std::memory_order_release); // pairs with visit()
            return update_result::assigned;
        }
        entries_.emplace(key, value);
        return update_result::inserted;
    }

    template <std::invocable<u64> Use>
    void visit(u32 key, Use use)
    {
        if (const auto found = entries_.find(key); found != entries_.end())
            use(found->second.load(std::memory_order_acquire)); // pairs with put()
    }

private:
    tbb::concurrent_map<u32, std::atomic<u64>> entries_;
};

template <std::default_initializable T, std::size_t Capacity>
class bounded_queue {
public:
    bounded_queue() { items_.set_capacity(Capacity); }

    static constexpr std::size_t capacity() noexcept { return Capacity; }

    void push(T item) { items_.push(item); }
    bool try_push(T item) { return items_.try_push(item); }
    std::optional<T> try_pop()
    {
        return popped_by([this](T& item) { return items_.try_pop(item); });
    }

    T pop()
    {
        T item{};
        items_.pop(item);
        return item;
    }

private:
    tbb::concurrent_bounded_queue<T> items_;
};

class unbounded_queue {
public:
    bool push(u64 item) { return items_.push(item), true; }
    std::optional<u64> try_pop()
    {
        return popped_by([this](u64& item) { return items_.try_pop(item); });
    }

private:
    tbb::concurrent_queue<u64> items_;
};

const peer_registration tbb_peers{
    peer<tbb::mutex, kind::lock, may_sleep>("tbb_mutex", "oneTBB's tbb::mutex"),
    peer<queuing_mutex, kind::lock, fifo>("tbb_queuing_mutex", "oneTBB's queue lock, whose waiters yield"),
    peer<tbb::spin_rw_mutex, kind::rwlock>("tbb_spin_rw_mutex", "oneTBB's tbb::spin_rw_mutex"),
    peer<concurrent_map, kind::tree>("tbb_concurrent_map", "oneTBB's skip list"),
    map_peer<tbb_hash_map>("tbb_hash_map", "tbb::concurrent_hash_map"),
    peer<unbounded_queue, kind::queue, fifo>("tbb_queue", "tbb::concurrent_queue"),
    peer<bounded_queue<u64, 1>, kind::buffer, may_sleep | fifo>("tbb_bounded_queue", "tbb::concurrent_bounded_queue"),
};

} // namespace
} // namespace ksync::detail::bench
