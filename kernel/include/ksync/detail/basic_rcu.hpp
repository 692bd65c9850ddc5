// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/callback_queue.hpp>
#include <ksync/detail/grace_periods.hpp>

namespace ksync {

using rcu_head = ksync_rcu_head;
using rcu_callback = void (*)(rcu_head*);

/// Stands for a grace period that poll() can ask about.
enum class rcu_cookie : std::uint64_t {};

namespace detail {

/// What read_lock() returns where read_unlock() needs to know nothing.
struct no_token {};

/// An RCU domain (McKenney and Slingwine, 1998), for any way to detect a grace period.
///
/// Callbacks run oldest first and one at a time, in whichever thread is the reclaimer: the
/// background job, a caller of barrier(), or a caller of retire() that completes a batch.
template <GraceDetector Detector>
class basic_rcu : pinned {
public:
    using read_token = decltype(std::declval<Detector&>().read_lock());

    constexpr basic_rcu() noexcept : job_(*this) {}

    /// Runs the callbacks that remain, and those that they queue.
    ~basic_rcu()
    {
        periods_.detector().block([this] {
            while (reclaim_patiently()) {}
            job_.stop();
        });
    }

    /// Read sections nest.
    [[nodiscard, gnu::always_inline]] read_token read_lock() noexcept { return periods_.detector().read_lock(); }

    [[gnu::always_inline]] void read_unlock(read_token token) noexcept { periods_.detector().read_unlock(token); }

    /// Waits until every read section that has begun has ended.
    void synchronize() noexcept
    {
        periods_.detector().block([this] { periods_.wait_for(periods_.next_cookie()); });
    }

    /// Starts a grace period in the background.
    [[nodiscard]] rcu_cookie start_poll() noexcept
    {
        const u64 cookie = periods_.next_cookie();
        u64 wanted = polled_cookie_.load(relaxed);
        while (!reached(wanted, cookie) && !polled_cookie_.compare_exchange_weak(wanted, cookie, relaxed)) {}
        request_job();
        return rcu_cookie{cookie};
    }

    /// Says whether that grace period has ended. Never waits.
    [[nodiscard]] bool poll(rcu_cookie cookie) const noexcept { return periods_.has_passed(static_cast<u64>(cookie)); }

    /// Has `callback(head)` run after a grace period. Never waits, and never runs a callback itself.
    void call(rcu_head* head, rcu_callback callback) noexcept
    {
        head->callback = callback;
        if (callbacks_.push(head))
            request_job();
    }

    /// Like call(), but in userspace it may run callbacks that are due, while their objects are
    /// still in this CPU's cache. So hold no lock that a callback takes. Never waits for a reader.
    void retire(rcu_head* head, rcu_callback callback) noexcept
    {
        call(head, callback);
        if constexpr (callers_may_run_callbacks) {
            // A lost count only makes one batch a little larger.
            const u32 retired = retired_.load(relaxed) + 1;
            retired_.store(retired, relaxed);
            if (retired % batch_size == 0) [[unlikely]]
                reclaim_if_quick();
        }
    }

    /// Waits until every callback queued so far has run.
    void barrier() noexcept
    {
        if (KSYNC_CONFIG_DEBUG_RCU && reclaimer_.load(relaxed) == thread_id())
            report_misuse("an RCU barrier is awaited inside a callback");
        periods_.detector().block([this] { reclaim_patiently(); });
    }

    [[nodiscard]] std::uint64_t grace_periods_completed() const noexcept { return periods_.completed(); }

protected:
    [[nodiscard]] Detector& detector() noexcept { return periods_.detector(); }

private:
    friend background_job<basic_rcu>;

    static constexpr u32 batch_size = 512;
    static constexpr u32 nobody = ~u32{0};

    bool try_to_become_reclaimer() noexcept
    {
        u32 holder = reclaimer_.load(relaxed);
        // Acquire pairs with resign_as_reclaimer(): the batch, and what its callbacks did.
        return holder == nobody && reclaimer_.compare_exchange_strong(holder, thread_id(), acquire, relaxed);
    }

    void resign_as_reclaimer() noexcept
    {
        reclaimer_.store(nobody, release); // pairs with try_to_become_reclaimer()
        would_be_reclaimers_.notify_all();
    }

    /// Says whether there was anything to run.
    bool reclaim_patiently() noexcept
    {
        would_be_reclaimers_.wait([this] { return try_to_become_reclaimer(); });
        const bool any = callbacks_.close_batch();
        if (any) {
            periods_.wait_for(periods_.next_cookie());
            callbacks_.run_batch();
        }
        resign_as_reclaimer();
        return any;
    }

    /// A batch that stays behind is the job's, which its first callback has requested.
    [[gnu::noinline]] void reclaim_if_quick() noexcept
    {
        if (!try_to_become_reclaimer())
            return;
        if (callbacks_.close_batch() && periods_.try_to_pass()) {
            callers_keep_up_.store(true, relaxed);
            callbacks_.run_batch();
        }
        resign_as_reclaimer();
    }

    [[gnu::noinline]] void request_job() noexcept
    {
        // Pairs with run_in_background(): a job that was requested already will see our work.
        if (job_requested_.exchange(true, acq_rel))
            return;
        // With no thread to be had, the work waits for a barrier or for the next request.
        if (!job_.schedule())
            job_requested_.store(false, release); // pairs with the exchange above
    }

    void run_in_background() noexcept
    {
        job_requested_.exchange(false, acq_rel); // pairs with request_job()
        periods_.wait_for(polled_cookie_.load(relaxed));
        // Taking over from busy callers would drag their objects to another CPU. Look again later.
        if (callers_keep_up_.exchange(false, relaxed))
            request_job();
        else
            reclaim_patiently();
    }

    grace_periods<Detector> periods_;
    alignas(cache_line) callback_queue callbacks_;
    atomic<u32> retired_;
    atomic<u32> reclaimer_{nobody};
    wait_queue would_be_reclaimers_;
    atomic<bool> job_requested_;
    atomic<bool> callers_keep_up_;
    atomic<u64> polled_cookie_{grace_periods<Detector>::first_sequence};
    background_job<basic_rcu> job_;
};

} // namespace detail
} // namespace ksync
