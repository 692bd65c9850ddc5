// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/reclaimer.hpp>

namespace ksync {

using rcu_head = ksync_rcu_head;
using rcu_callback = void (*)(rcu_head*);

/// Stands for a grace period that poll() can ask about.
enum class rcu_cookie : std::uint64_t {};

namespace detail {

template <Object Domain, u32 Count>
class own_bins;

/// An RCU domain, for any way to detect a grace period.
///
/// Callbacks run oldest first and one at a time: in the background job, in a caller of barrier(),
/// or in a caller of retire() that completes a batch. With `PerCpu`, as in the kernel, they queue on their own CPU, and
/// only those of one CPU keep their order. Containers queue no callback: each has a bin of its own, see own_bins.
///
/// Source: McKenney and Slingwine, "Read-Copy Update: Using Execution History to Solve Concurrency Problems",
///           PDCS 1998.
template <GraceDetector Detector, bool PerCpu = queues_callbacks_per_cpu>
class basic_rcu : non_movable {
public:
    using read_token = decltype(std::declval<Detector&>().read_lock());

    constexpr basic_rcu() noexcept : job_(*this), watch_(*this) {}

    /// Runs the callbacks that remain, and those that they queue.
    ~basic_rcu()
    {
        periods_.detector().block([this] {
            while (reclaimer_.run_all(periods_, callbacks_run::on_request) || !bins().is_empty()) {}
            job_.stop();
        });
        watch_.disarm();
        destroy(reclaimer_.checked);
    }

    /// Read-side critical sections nest.
    [[nodiscard, gnu::always_inline]] read_token read_lock() noexcept
    {
        if constexpr (requires { Detector::counts_readers; })
            watch_.arm();
        return periods_.detector().read_lock();
    }

    [[gnu::always_inline]] void read_unlock(read_token token) noexcept { periods_.detector().read_unlock(token); }

    /// Waits until every read-side critical section that has begun has ended.
    void synchronize() noexcept
    {
        check_not_reading();
        detector().block([this] { periods_.wait_for(periods_.next_cookie()); });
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
    [[nodiscard]] bool poll(rcu_cookie cookie) noexcept
    {
        if (job_is_owed_.load(relaxed)) [[unlikely]]
            request_job();
        return periods_.has_passed(static_cast<u64>(cookie));
    }

    /// Queues `callback(head)` to run after a grace period. Never waits, and never runs a callback itself.
    void call(rcu_head* head, rcu_callback callback) noexcept { enqueue(head, callback); }

    /// Like call(), but keeps the backlog to its limit, and in userspace may run callbacks that are
    /// due while their objects are still in this CPU's cache. So hold no lock that a callback takes.
    void retire(rcu_head* head, rcu_callback callback) noexcept
    {
        if (enqueue(head, callback) % batch_size == 0) [[unlikely]]
            help_reclaim();
        if (is_past_limit()) [[unlikely]]
            wait_for_room();
    }

    /// Waits until every callback queued so far has run, and what containers have unlinked so far is destroyed.
    void barrier() noexcept
    {
        if (KSYNC_CONFIG_DEBUG_RCU && reclaimer_.is_this_thread())
            report_misuse("an RCU barrier is awaited inside a callback");
        if (backlog() != 0)
            check_not_reading();
        detector().block([this] { reclaimer_.await_queued(periods_); });
    }

    /// How many callbacks may be pending before retire() blocks, and how many updates of containers before those do.
    void set_backlog_limit(std::uint64_t callbacks) noexcept { backlog_limit_.store(callbacks, relaxed); }
    [[nodiscard]] std::uint64_t backlog_limit() const noexcept { return backlog_limit_.load(relaxed); }
    [[nodiscard]] std::uint64_t backlog() const noexcept
    {
        // The bins' count may miss an update that a sweep has overtaken.
        const u64 in_bins = reclaimer_.bins.backlog();
        return reclaimer_.backlog() + (in_bins != 0 || reclaimer_.bins.is_empty() ? in_bins : 1);
    }

    [[nodiscard]] std::uint64_t grace_periods_completed() const noexcept { return periods_.completed(); }

    /// From now on, a call for a head that is still queued is logged and ignored. Call it before the first callback.
    /// It takes 512 KiB, and says whether it got them.
    [[nodiscard]] bool check_double_calls() noexcept
    {
        if (!reclaimer_.checked)
            reclaimer_.checked = create<queued_heads>();
        return reclaimer_.checked != nullptr;
    }

    [[nodiscard]] std::uint64_t double_calls() const noexcept
    {
        return reclaimer_.checked ? reclaimer_.checked->double_calls() : 0;
    }

protected:
    [[nodiscard]] Detector& detector() noexcept
    {
        watch_.arm();
        return periods_.detector();
    }

private:
    friend background_job<basic_rcu>;
    friend process_watch<basic_rcu>;
    template <Object Domain, u32 Count>
    friend class own_bins;

    static constexpr u32 batch_size = threshold(512);

    /// Returns the callback's number.
    u64 enqueue(rcu_head* head, rcu_callback callback) noexcept
    {
        watch_.arm();
        if (reclaimer_.checked && !is_first_call(head)) [[unlikely]]
            return 0;
        store_unwatched(head->callback, callback);
        u64 number = 0;
        if (reclaimer_.push(head, number) || job_is_owed_.load(relaxed))
            request_job();
        return number;
    }

    [[gnu::cold, gnu::noinline]] bool is_first_call(const rcu_head* head) noexcept
    {
        if (reclaimer_.checked->add(head))
            return true;
        rcu_warnings::give(text() << Detector::name << ": a callback is queued twice, and will run once");
        return false;
    }

    /// A batch that cannot run now is left to the background job, which its first callback has requested.
    void help_reclaim() noexcept
    {
        if (callers_may_run_callbacks && !PerCpu && reclaimer_.run_if_quick(periods_))
            callers_keep_up_.store(true, relaxed);
    }

    /// For a detector whose block() cannot tell.
    void check_not_reading() noexcept
    {
        if constexpr (KSYNC_CONFIG_DEBUG_RCU && requires { periods_.detector().is_known_to_be_reading(); }) {
            if (periods_.detector().is_known_to_be_reading())
                report_misuse("a grace period is awaited inside a read section");
        }
    }

    [[nodiscard]] bool is_past_limit() const noexcept { return reclaimer_.has_more_than(backlog_limit()); }
    [[nodiscard]] bool is_reclaiming() noexcept
    {
        return reclaimer_.is_this_thread() || bins().is_this_thread_a_keeper();
    }
    [[nodiscard]] bool might_wait_for_itself() noexcept { return detector().may_be_reading() || is_reclaiming(); }

    [[gnu::noinline]] void wait_for_room() noexcept
    {
        throttle(
            tolerated_backlog_, [this] { return reclaimer_.backlog(); }, [this] { return help_reclaim(), false; });
    }

    /// Waits until the backlog is within its limit, or `help` says that the caller has done its share.
    template <std::invocable Backlog, Condition Help>
    void throttle(atomic<u64>& tolerated, Backlog pending, Help help) noexcept
    {
        if (!may_sleep_here() || is_exiting() || pending() < tolerated.load(relaxed) || might_wait_for_itself())
            return;
        note_slow_path(slow_path::throttled);
        // The caller may hold a lock that a reader waits for, which nobody can know. So after each one-second timeout,
        // the backlog may grow a little more.
        if (!sleep_until([&] { return help() || pending() <= backlog_limit() || is_exiting(); }, second))
            tolerated.store(pending() + backlog_limit() / 64 + 1, relaxed);
        else if (pending() <= backlog_limit())
            tolerated.store(0, relaxed);
    }

    [[nodiscard]] bin_list& bins() noexcept { return reclaimer_.bins; }
    [[nodiscard]] bool bins_are_past_limit() noexcept { return bins().backlog() > backlog_limit(); }

    /// A container's retire(), which destroys nothing but what the same bin holds. The push comes last, since one of
    /// these nodes may own the container.
    void retire_into(node_bin& bin, callback_chain nodes, unlinking what, u32 weight) noexcept
    {
        if (what != unlinking::blocks) // which grow no faster than the container, and so need no limit
            keep_up_with(bin, what == unlinking::values, weight);
        if (!bin.push(nodes, what)) [[unlikely]] {
            watch_.arm();
            bins().enlist_and_push(bin, nodes, what);
            request_job();
        } else if (job_is_owed_.load(relaxed)) [[unlikely]] {
            request_job();
        }
    }

    void keep_up_with(node_bin& bin, bool may_end_values, u32 weight) noexcept
    {
        if (bins_are_past_limit()) [[unlikely]]
            wait_for_room_in(bin);
        if (callers_may_run_callbacks && bin.is_invited.load(relaxed) && !reclaimer_.is_this_thread()) [[unlikely]]
            accept_invitation(bins(), bin, periods_, may_end_values);
        const bool completes_batch = bins().count_update(bin, weight) % batch_size < weight;
        if (completes_batch || (may_end_values && bin.is_overdue.load(relaxed))) [[unlikely]]
            try_to_tend(bin, may_end_values);
    }

    bool try_to_tend(node_bin& bin, bool may_end_values) noexcept
    {
        return callers_may_run_callbacks && !reclaimer_.is_this_thread() && tend(bins(), bin, periods_, may_end_values);
    }

    /// A writer that has emptied its own bin goes on, since the other bins may be waiting for a lock that it holds.
    [[gnu::noinline]] void wait_for_room_in(node_bin& bin) noexcept
    {
        throttle(
            tolerated_in_bins_, [this] { return bins().backlog(); }, [&] { return try_to_tend(bin, true); });
    }

    [[gnu::noinline]] void request_job() noexcept
    {
        watch_.arm();
        // Of all the CPUs that have callbacks for one batch, only the first writes here.
        if constexpr (PerCpu) {
            fence(seq_cst); // pairs with run_in_background(): it sees our work, or we see that it has begun
            if (job_requested_.load(relaxed))
                return;
        }
        // Pairs with run_in_background(): a job that was requested already will see our work.
        if (job_requested_.exchange(true, acq_rel))
            return;
        // If no thread can be started, the work waits for a barrier, a poll or the next request.
        job_is_owed_.store(false, relaxed);
        if (!job_.schedule()) {
            job_is_owed_.store(true, relaxed);
            job_requested_.store(false, release); // pairs with the exchange above
        }
    }

    void run_in_background() noexcept
    {
        job_requested_.exchange(false, acq_rel); // pairs with request_job()
        if constexpr (PerCpu)
            fence_after_rmw(); // pairs with the fence there
        reclaimer_.open_cpu_queues();
        periods_.wait_for(polled_cookie_.load(relaxed));
        // Taking over from busy callers would drag their objects to another CPU. Check again later.
        if (callers_keep_up_.exchange(false, relaxed))
            request_job();
        else
            reclaimer_.run_all(periods_, callbacks_run::unasked);
        if (!is_past_limit())
            tolerated_backlog_.store(0, relaxed);
        // Only a bin's first nodes request the job.
        if (!bins().is_empty() && !is_exiting())
            request_job();
        if (!bins_are_past_limit() && tolerated_in_bins_.load(relaxed) != 0)
            tolerated_in_bins_.store(0, relaxed);
    }

    /// Starts no thread, since most children only go on to exec().
    void after_fork() noexcept
    {
        periods_.after_fork();
        reclaimer_.after_fork(periods_);
        job_.forget();
        job_requested_.store(false, relaxed);
        job_is_owed_.store(true, relaxed);
    }

    void before_unload() noexcept
    {
        // A reader of such a variant counts as reading all the time, but goes offline while it waits.
        constexpr bool waits_offline = requires { Detector::readers_wait_offline; };
        if (backlog() != 0 && (waits_offline ? !is_reclaiming() : !might_wait_for_itself()))
            barrier();
    }

    grace_periods<Detector> periods_;
    alignas(cache_line) reclaimer<Detector, PerCpu> reclaimer_;
    atomic<u64> backlog_limit_{KSYNC_CONFIG_RCU_BACKLOG_LIMIT};
    atomic<u64> tolerated_backlog_;
    atomic<u64> tolerated_in_bins_;
    atomic<bool> job_requested_;
    atomic<bool> job_is_owed_;
    atomic<bool> callers_keep_up_;
    atomic<u64> polled_cookie_{grace_periods<Detector>::first_sequence};
    background_job<basic_rcu> job_;
    process_watch<basic_rcu> watch_;
};

} // namespace detail
} // namespace ksync
