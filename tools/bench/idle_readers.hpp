// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "settings.hpp"
#include <ksync/blocking/event.hpp>
#include <ksync/rcu/rcu_ptr.hpp>
#include <optional>
#include <tools/harness/rcu_thread.hpp>

namespace ksync::detail::bench {

/// Whether the case's sleepers are these. A kernel's RCU knows nothing of a task that sleeps.
constexpr bool has_idle_readers(const bench_case& what) noexcept
{
    return !in_kernel &&
           (what.kind == workload::rcu_read || what.kind == workload::grace_period || what.kind == workload::retire);
}

/// Threads that have read in a domain, and then sleep for as long as this lives, as most of a server's do.
template <CallbackRcu Domain>
class idle_readers : non_movable {
public:
    [[gnu::cold, gnu::noinline]] idle_readers(Domain& domain, u32 count) noexcept : domain_(domain), count_(count)
    {
        if (count == 0 || !is_usable(domain))
            return;
        threads_.emplace(count);
        while (*threads_ && started_ < count && (*threads_)[started_].start(*this, "ksync_sleeper"))
            ++started_;
        sleep_until([this] { return ready_.load(relaxed) == started_; }, endless);
        // A waiter spins and yields before it parks.
        sleep_ns(millisecond);
    }

    [[gnu::cold, gnu::noinline]] ~idle_readers()
    {
        is_over_.set();
        for (u32 index = 0; index < started_; ++index)
            (*threads_)[index].join();
    }

    /// False if the system lacked the memory or the threads.
    explicit operator bool() const noexcept { return started_ == count_; }

    void run() noexcept
    {
        constexpr u32 reads = 1000;
        std::optional<rcu_thread<Domain>> registered(std::in_place, domain_);
        for (u32 left = reads; left > 0; --left)
            const rcu_read_guard<Domain> reading(domain_);
        // Such a reader would hold up every grace period.
        if constexpr (AnnouncesQuiescence<Domain>)
            registered.reset();
        ready_.fetch_add(1, relaxed);
        is_over_.wait();
    }

private:
    Domain& domain_;
    const u32 count_;
    u32 started_ = 0;
    atomic<u32> ready_;
    event is_over_;
    std::optional<heap_array<thread>> threads_;
};

} // namespace ksync::detail::bench
