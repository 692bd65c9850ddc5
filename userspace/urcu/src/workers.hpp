// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/await.hpp>
#include <ksync/detail/deadline.hpp>
#include <ksync/rcu/detail/callback_queue.hpp>
#include <mutex>
#include <pthread.h>

// liburcu's call_rcu() workers. A domain's own callbacks run in whichever thread is at hand, but liburcu promises each
// worker a thread that the program can name and bind to a CPU, and under QSBR that thread is online.

/// libksync's. _Fork() and clone() run no fork handler, and liburcu's fork calls serve those too.
extern "C" void ksync_repair_child_once() noexcept;

#pragma GCC visibility push(hidden)

namespace ksync::detail::urcu {

/// What workers need of their flavour.
struct flavor_calls {
    void (*synchronize)();
    void (*online)();
    void (*offline)();
    /// Under QSBR, this says whether the caller is online.
    int (*is_reading)();
    /// Under QSBR, only an unregistered thread is known to be.
    bool (*is_in_critical_section)();
};

/// For a wait that liburcu also has, but that no deadlock may come of: the caller may hold a lock that a reader or a
/// callback wants.
inline constexpr u64 longest_implicit_wait_ns = 5 * second;

class worker_pool;

class worker : non_movable {
public:
    /// A negative `cpu` means any. An eager worker does not let a batch build up.
    constexpr explicit worker(worker_pool& pool, int cpu = -1, bool is_eager = false) noexcept
        : pool_(pool), cpu_(cpu), is_eager_(is_eager)
    {}

    /// Never waits for a reader or a callback.
    void call(ksync_rcu_head* head, void (*callback)(ksync_rcu_head*)) noexcept;
    /// If that fails, the next callback tries again.
    void start_thread() noexcept;
    /// Whoever gets it may join it after retire(). Any other thread is detached then.
    [[nodiscard]] pthread_t thread() noexcept;
    /// It runs the callbacks that it has, and then frees itself. A caller that is reading waits only for those that are
    /// running.
    void retire() noexcept;

private:
    friend worker_pool;

    /// Needs the pool's lock. Says whether there is a thread.
    bool try_to_start() noexcept;
    void request_round() noexcept;

    void run() noexcept;
    /// Says whether the thread goes on.
    bool run_round() noexcept;
    /// Needs the pool's lock. Fails if more work has come.
    bool try_to_give_up_thread() noexcept;
    void run_batch(callbacks_run why) noexcept;
    bool run_next() noexcept;
    template <std::invocable F>
    void unless_paused(F work) noexcept;

    callback_queue callbacks_;
    worker_pool& pool_;
    const int cpu_;
    const bool is_eager_;
    atomic<bool> is_wanted_;
    wait_list idle_;
    atomic<bool> has_thread_;
    /// The first orphan that may still have callbacks. Only the default worker has any.
    worker* adopted_ = nullptr;

    // Under the pool's lock.
    worker* next_ = nullptr;
    pthread_t thread_{};
    /// The last barrier whose callbacks have run.
    u64 served_ = 0;
    bool is_listed_ = false;
    bool is_busy_ = false;
    bool is_retired_ = false;
    bool may_be_joined_ = false;
    /// It never has a thread again, and its handle stands for the default worker.
    bool is_orphan_ = false;
};

class worker_pool : non_movable {
public:
    /// While the pool has no users, the default worker's thread ends whenever it is idle.
    constexpr worker_pool(flavor_calls flavor, u64 users) noexcept
        : flavor_(flavor), users_(users), default_(*this), watch_(*this)
    {}

    void add_user() noexcept;
    void remove_user() noexcept;

    [[nodiscard]] const flavor_calls& flavor() const noexcept { return flavor_; }
    [[nodiscard]] worker& default_worker() noexcept { return default_; }
    /// Null unless the caller is a callback of this pool.
    [[nodiscard]] worker* own_worker() const noexcept;
    /// Returns null when memory has run out.
    [[nodiscard]] worker* add_worker(int cpu, bool is_eager) noexcept;

    /// Waits until every callback that is queued so far has run, and says whether they have.
    bool barrier(deadline limit = {}) noexcept;

    /// From pause() to resume() no callback runs, so a fork() loses none, and finds none of their locks held.
    void pause() noexcept;
    void resume() noexcept;
    /// In a child: the default worker takes over from all that have lost their thread, and runs their callbacks.
    void adopt_orphans() noexcept;

private:
    friend worker;
    friend process_watch<worker_pool>;

    [[nodiscard]] std::unique_lock<std::mutex> lock() noexcept
    {
        watch_.arm();
        return std::unique_lock(lock_);
    }

    /// Needs the lock.
    void add(worker& added) noexcept;
    void remove(worker& removed) noexcept;
    /// Has each worker run what it holds, which may take a new thread.
    void request_rounds() noexcept;

    template <std::predicate<worker&> F>
    bool all_workers(F holds) noexcept;
    void after_fork() noexcept;
    /// As with liburcu, the program calls the barrier itself: under QSBR, waiting here would be a quiescent state.
    void before_unload() noexcept {}

    const flavor_calls flavor_;
    /// Whoever waits for a change under it waits on the pool.
    std::mutex lock_;
    /// Each change to the list is one store, so a child finds it consistent.
    worker* workers_ = nullptr;
    /// The newest first. They are never freed, since the program may still hold their handles.
    worker* orphans_ = nullptr;
    bool has_new_orphans_ = false;
    u64 users_;
    u64 barriers_ = 0;
    u32 pauses_ = 0;
    wait_list waiters_;
    worker default_;
    process_watch<worker_pool> watch_;
};

} // namespace ksync::detail::urcu

#pragma GCC visibility pop
