// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/rollback.hpp>
#include <ksync/lock/detail/combining_request.hpp>
#include <ksync/lock/qspinlock.hpp>

namespace ksync {

/// A spinlock whose holder runs the waiters' critical sections, so that the data stays in one cache.
///
/// Calls that find it held queue by NUMA node. The first of a queue takes the lock, runs up to 128 calls after its own,
/// and makes the next one the first. So a request crosses no socket, and the data does once a batch.
/// It pays on many cores; on two it is a qspinlock in 576 bytes. lock() and combine() exclude each other.
/// Fairness: FIFO within a node, and among nodes. Beyond 8 nodes, some share a queue. Limit: none.
///
/// Source: H-Synch in Fatourou and Kallimanis, "Revisiting the Combining Synchronization Technique", PPoPP 2012.
class KSYNC_CAPABILITY combining_lock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    /// Runs `function` with the lock held, and returns its result or passes on its exception.
    /// It may run on another thread, so it must not use thread-local or per-CPU data, or a lock that has an owner.
    template <std::invocable F>
    std::invoke_result_t<F> combine(F&& function) KSYNC_EXCLUDES(this)
    {
        return combine_in([] { return detail::current_node(); }, std::forward<F>(function));
    }

    /// For a caller that groups its threads by something else, such as a shared cache.
    template <std::invocable F>
    std::invoke_result_t<F> combine_from(unsigned cluster, F&& function) KSYNC_EXCLUDES(this)
    {
        return combine_in([cluster] { return cluster; }, std::forward<F>(function));
    }

    void lock() noexcept KSYNC_ACQUIRE() { lock_.lock(); }
    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true) { return lock_.try_lock(); }
    void unlock() noexcept KSYNC_RELEASE() { lock_.unlock(); }

private:
    using request = detail::combining_request;

    static constexpr detail::u32 cluster_count = 8;
    static constexpr detail::u32 most_served = detail::threshold(128);

    struct alignas(detail::cache_line) queue {
        atomic<request*> tail;
    };

    template <std::invocable Cluster, std::invocable F>
    [[gnu::always_inline]] std::invoke_result_t<F> combine_in(Cluster cluster,
                                                              F&& function) KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        if (lock_.try_lock()) [[likely]] {
            const detail::rollback unlocks([this]() KSYNC_NO_THREAD_SAFETY_ANALYSIS { lock_.unlock(); });
            return std::forward<F>(function)();
        }
        detail::combining_call<F> call(std::forward<F>(function));
        submit(queues_[cluster() % cluster_count], call);
        return call.take_result();
    }

    [[gnu::noinline]] void submit(queue& waiting, request& own) noexcept
    {
        detail::lock_checks::before_lock(&lock_);
        // Pairs with itself in our successor, which links to our request.
        if (request* const ahead = waiting.tail.exchange(&own, acq_rel)) {
            ahead->next.store(&own, release); // pairs with next_after(): the combiner sees the function
            detail::u32 now = request::waiting;
            spin_until([&] { return (now = own.now.load(acquire)) >= request::done; }); // pairs with serve()
            if (now == request::done)
                return;
        }
        serve(waiting, own);
    }

    void serve(queue& waiting, request& own) noexcept
    {
        lock_.lock();
        request* current = &own;
        request* next = run(waiting, own);
        for (detail::u32 served = 0; next && served < most_served; ++served) {
            current->now.store(request::done, release); // pairs with submit()
            current = next;
            // It fetches the request's cache line for writing, or the store above would miss as well.
            current->now.exchange(request::running, relaxed);
            next = run(waiting, *current);
        }
        if (next)
            next->now.store(request::leading, relaxed);
        lock_.unlock();
        // Only now, since its caller may be the last user, and free the lock.
        current->now.store(request::done, release); // pairs with submit()
    }

    /// Runs a request and unlinks it. Returns the next one, or null if that has left the queue empty.
    static request* run(queue& waiting, request& current) noexcept
    {
        const auto call = static_cast<void (*)(request&) noexcept>(current.run);
        call(current);
        request* next = next_after(current);
        if (request* last = &current; !next && !waiting.tail.compare_exchange_strong(last, nullptr, relaxed))
            spin_until([&] { return (next = next_after(current)) != nullptr; });
        return next;
    }

    static request* next_after(const request& current) noexcept
    {
        return current.next.load(acquire); // pairs with submit()
    }

    qspinlock lock_;
    queue queues_[cluster_count];
};

} // namespace ksync
