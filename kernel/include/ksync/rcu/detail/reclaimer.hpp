// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/rcu/detail/bin_sweeps.hpp>
#include <ksync/rcu/detail/cpu_queues.hpp>

namespace ksync::detail {

/// Runs a domain's callbacks, one at a time, in whichever thread takes the role. The oldest runs first, but `PerCpu`
/// gives up the order between CPUs.
///
/// It also sweeps the containers' bins, ahead of each batch: a callback may free what values that were erased before
/// it was queued still use.
template <GraceDetector Detector, bool PerCpu>
class reclaimer {
public:
    /// Null unless the domain checks for double calls. Set before the first push.
    queued_heads* checked = nullptr;
    bin_list bins;

    /// Lock-free. Says whether this is the first callback in its queue since that was last emptied.
    bool push(ksync_rcu_head* head, u64& number) noexcept
    {
        if constexpr (PerCpu) {
            if (cpus_.is_open()) [[likely]]
                return cpus_.push(head);
        }
        number = queued_.fetch_add(1, relaxed) + 1;
        return callbacks_.push({head, head});
    }

    /// For one thread at a time.
    void open_cpu_queues() noexcept
    {
        if constexpr (PerCpu)
            cpus_.open();
    }

    /// Callbacks that have not run, roughly. Those that are being gathered may count twice.
    [[nodiscard]] u64 backlog() const noexcept { return backlog_with(cpus_.length()); }

    [[nodiscard]] bool has_more_than(u64 limit) const noexcept
    {
        return backlog_with(cpus_.length_at_most()) > limit && (!PerCpu || backlog() > limit);
    }

    [[nodiscard]] bool is_this_thread() const noexcept { return holder_.load(relaxed) == thread_id(); }

    /// Runs every callback that is queued so far, and sweeps the bins. Says whether there was any callback.
    bool run_all(grace_periods<Detector>& periods, callbacks_run why) noexcept
    {
        waiters_.await({}, [this] { return try_to_take_role(); });
        gather();
        const bool any = callbacks_.close_batch();
        if (any)
            run_batch_when_due(periods, why);
        else
            sweep(bins, periods, why == callbacks_run::on_request ? sweep_of::all : background_sweep(), why);
        resign();
        return any;
    }

    /// Leaves the callbacks to others.
    void sweep_bins(grace_periods<Detector>& periods, sweep_of which, callbacks_run why) noexcept
    {
        bool has_role = false;
        waiters_.await({}, [&] { return bins.is_empty() || (has_role = try_to_take_role()); });
        if (has_role) {
            sweep(bins, periods, which, why);
            resign();
        }
    }

    /// Waits until the callbacks that are queued so far have run, and for no later one. Likewise for the bins' nodes.
    void await_queued(grace_periods<Detector>& periods) noexcept
    {
        gather();
        barriers_.fetch_add(1, relaxed);
        // Each callback is counted before it is pushed, so this many include all that lie ahead of ours.
        const u64 target = queued_.load(relaxed);
        bool has_role = false;
        bool has_swept = false;
        waiters_.await({}, [&] { return has_finished(target) || (has_role = try_to_take_role()); });
        if (has_role) {
            // What this leaves in the batch, the job has been asked to run.
            has_swept = !has_finished(target) && callbacks_.close_batch();
            if (has_swept) {
                note_slow_path(slow_path::barrier_runs_batch);
                run_batch_when_due(periods, callbacks_run::on_request, target - finished_.load(relaxed));
            }
            resign();
        }
        barriers_.fetch_sub(1, relaxed);
        if (!has_swept && !bins.is_empty())
            sweep_bins(periods, sweep_of::all, callbacks_run::on_request);
    }

    /// Likewise, but only if that takes no waiting. Says whether it ran any.
    [[gnu::noinline]] bool run_if_quick(grace_periods<Detector>& periods) noexcept
    {
        if (!try_to_take_role())
            return false;
        const bool is_due = callbacks_.close_batch() && periods.try_to_pass() &&
                            sweep(bins, periods, sweep_of::all_if_quick, callbacks_run::unasked);
        if (is_due) {
            note_slow_path(slow_path::caller_runs_batch);
            run_batch(callbacks_run::unasked);
        }
        resign();
        return is_due;
    }

    /// What another thread was processing at the fork is lost to the child, like the rest of that thread's memory.
    void after_fork(grace_periods<Detector>& periods) noexcept
    {
        bins.after_fork(periods.next_cookie());
        if (!is_this_thread())
            holder_.store(nobody, relaxed);
        barriers_.store(0, relaxed);
        uncounted_ = 0;
        if (checked)
            checked->clear();
        // A callback that has forked is still running, and will be counted.
        finished_.store(queued_.load(relaxed) - callbacks_.after_fork() - (is_this_thread() ? 1 : 0), relaxed);
    }

private:
    static constexpr u32 nobody = ~u32{0};

    [[nodiscard]] sweep_of background_sweep() const noexcept
    {
        return callers_may_run_callbacks && bins.backlog() >= threshold(512) ? sweep_of::untended_with_invitations
                                                                             : sweep_of::untended;
    }

    [[nodiscard]] u64 backlog_with(u64 on_cpus) const noexcept
    {
        const u64 finished = finished_.load(relaxed);
        const u64 queued = queued_.load(relaxed);
        return on_cpus + (reached(queued, finished) ? queued - finished : 0);
    }

    void gather() noexcept
    {
        if constexpr (PerCpu) {
            cpus_.gather([this](callback_chain chain, u64 length) {
                queued_.fetch_add(length, relaxed);
                callbacks_.push(chain);
            });
        }
    }

    bool try_to_take_role() noexcept
    {
        u32 holder = holder_.load(relaxed);
        // Acquire pairs with resign(): the batch, and what its callbacks did.
        return holder == nobody && holder_.compare_exchange_strong(holder, thread_id(), acquire, relaxed);
    }

    void resign() noexcept
    {
        const auto waiters = waiters_.prepare_wake();
        holder_.store(nobody, release); // pairs with try_to_take_role()
        waiters.wake_all();
    }

    [[nodiscard]] bool has_finished(u64 count) const noexcept
    {
        return reached(finished_.load(acquire), count); // pairs with count_finished()
    }

    void count_finished(u64 more) noexcept
    {
        finished_.store(finished_.load(relaxed) + more, release); // pairs with has_finished()
    }

    void run_batch_when_due(grace_periods<Detector>& periods, callbacks_run why, u64 most = endless) noexcept
    {
        const u64 cookie = periods.next_cookie();
        sweep(bins, periods, sweep_of::all, why); // its grace period, if it needs one, serves both
        periods.wait_for(cookie);
        run_batch(why, most);
    }

    void run_batch(callbacks_run why, u64 most = endless) noexcept
    {
        const callback_scope scope(why);
        for (; most > 0 && scope.allows_another() && callbacks_.run_next(checked); --most) {
            ++uncounted_;
            // Counting each would take the counter's cache line from those who queue.
            if (barriers_.load(relaxed) != 0) [[unlikely]] {
                count_finished(std::exchange(uncounted_, 0));
                waiters_.wake_all();
            }
            allow_rescheduling();
        }
        count_finished(std::exchange(uncounted_, 0));
    }

    atomic<u64> queued_;
    atomic<u64> finished_;
    callback_queue callbacks_;
    /// How many threads are in await_queued().
    atomic<u32> barriers_;
    /// The role's holder has run these, and not yet added them to `finished_`.
    u64 uncounted_ = 0;
    atomic<u32> holder_{nobody};
    wait_list waiters_;
    [[no_unique_address]] std::conditional_t<PerCpu, cpu_queues, no_cpu_queues> cpus_;
};

} // namespace ksync::detail
