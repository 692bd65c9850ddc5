// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "workers.hpp"

#include "../../src/blocked_signals.hpp"
#include "../../src/saved_errno.hpp"

#include <cstdlib>
#include <sched.h>
#include <sys/prctl.h>

namespace ksync::detail::urcu {

namespace {

[[gnu::tls_model("initial-exec")]] __thread worker* this_threads_worker;

/// For a caller that cannot fail. The shortage may pass.
template <Condition F>
void insist_on_threads(F are_started) noexcept
{
    if (!sleep_until(are_started, 10 * second)) {
        log_line("no thread can be started for call_rcu()");
        std::abort();
    }
}

/// A CPU that is offline or forbidden leaves the thread where it is.
void bind_to(int cpu) noexcept
{
    const auto number = static_cast<std::size_t>(cpu);
    if (cpu_set_t* const cpus = CPU_ALLOC(number + 1)) {
        const std::size_t size = CPU_ALLOC_SIZE(number + 1);
        CPU_ZERO_S(size, cpus);
        CPU_SET_S(number, size, cpus);
        sched_setaffinity(0, size, cpus);
        CPU_FREE(cpus);
    }
}

} // namespace

void worker::call(ksync_rcu_head* head, void (*callback)(ksync_rcu_head*)) noexcept
{
    // Acquire pairs with try_to_start(): the caller's barrier finds this worker listed.
    const bool has_thread = has_thread_.load(acquire);
    if (!has_thread) [[unlikely]] {
        // If this fails, the callback waits for the next call or a barrier.
        const auto held = pool_.lock();
        try_to_start();
    }
    store_unwatched(head->callback, callback);
    if (callbacks_.push({head, head}) || !has_thread)
        request_round();
}

pthread_t worker::thread() noexcept
{
    insist_on_threads([this] {
        const auto held = pool_.lock();
        return try_to_start();
    });
    return thread_;
}

void worker::retire() noexcept
{
    const auto held = pool_.lock();
    is_retired_ = true;
    try_to_start();
    request_round();
}

bool worker::try_to_start() noexcept
{
    if (has_thread_.load(relaxed))
        return true;
    pool_.add(*this);
    const saved_errno keep;
    const blocked_signals inherited;
    const auto thread_main = [](void* from_c) -> void* {
        static_cast<worker*>(from_c)->run();
        return nullptr;
    };
    if (pthread_create(&thread_, nullptr, thread_main, this) != 0)
        return false;
    pthread_detach(thread_);
    has_thread_.store(true, release); // pairs with call()
    return true;
}

void worker::request_round() noexcept
{
    // Pairs with run_round(): a round that was requested already will see our work.
    if (!is_wanted_.exchange(true, acq_rel))
        idle_.wake_all_after_rmw();
}

void worker::run() noexcept
{
    prctl(PR_SET_NAME, "ksync_call_rcu");
    if (cpu_ >= 0)
        bind_to(cpu_);
    this_threads_worker = this;
    while (run_round()) {}
    pool_.remove(*this);
    destroy(this);
}

bool worker::run_round() noexcept
{
    idle_.await({}, [this] { return is_wanted_.load(relaxed); });
    auto held = pool_.lock();
    if (!is_eager_ && pool_.barriers_ == served_) {
        held.unlock();
        sleep_ns(millisecond); // lets a batch build up
        held.lock();
    }
    is_wanted_.exchange(false, acq_rel); // pairs with request_round()
    const u64 barrier = pool_.barriers_;
    const bool is_last = is_retired_;
    held.unlock();

    // What the last callbacks queue must go to another worker.
    if (is_last)
        this_threads_worker = nullptr;
    run_batch(barrier != served_ ? callbacks_run::on_request : callbacks_run::unasked);

    held.lock();
    served_ = barrier;
    held.unlock();
    pool_.waiters_.wake_all();
    return !is_last;
}

template <std::invocable F>
void worker::unless_paused(F work) noexcept
{
    pool_.waiters_.await({}, [this] {
        const auto held = pool_.lock();
        is_busy_ = pool_.pauses_ == 0;
        return is_busy_;
    });
    work();
    {
        const auto held = pool_.lock();
        is_busy_ = false;
    }
    pool_.waiters_.wake_all();
}

void worker::run_batch(callbacks_run why) noexcept
{
    bool has_any = false;
    unless_paused([&] { has_any = callbacks_.close_batch(); });
    if (!has_any)
        return;
    // A pause does not wait for this, so the thread that forks may be a reader.
    pool_.flavor_.synchronize();
    unless_paused([&] {
        const callback_scope scope(why);
        pool_.flavor_.online();
        while (scope.allows_another() && callbacks_.run_next(nullptr)) {}
        pool_.flavor_.offline();
    });
}

worker* worker_pool::own_worker() const noexcept
{
    return this_threads_worker && &this_threads_worker->pool_ == this ? this_threads_worker : nullptr;
}

worker* worker_pool::add_worker(int cpu, bool is_eager) noexcept
{
    worker* const added = create<worker>(*this, cpu, is_eager);
    if (added) {
        const auto held = lock();
        added->try_to_start();
    }
    return added;
}

template <std::predicate<worker&> F>
bool worker_pool::all_workers(F holds) noexcept
{
    const auto held = lock();
    for (worker* each = workers_; each; each = each->next_) {
        if (!holds(*each))
            return false;
    }
    return true;
}

void worker_pool::barrier() noexcept
{
    if (own_worker())
        report_misuse("an RCU barrier is awaited inside a callback");
    const bool was_reading = flavor_.is_reading() != 0;
    if (was_reading)
        flavor_.offline();
    // liburcu also only complains, so programs that do this exist.
    if (flavor_.is_reading() != 0)
        return log_line("an RCU barrier inside a read-side critical section cannot wait, and is skipped");
    const u64 number = [this] {
        const auto held = lock();
        return ++barriers_;
    }();
    request_rounds();
    waiters_.await({}, [&] { return all_workers([&](const worker& each) { return each.served_ >= number; }); });
    if (was_reading)
        flavor_.online();
}

void worker_pool::pause() noexcept
{
    {
        const auto held = lock();
        ++pauses_;
    }
    const auto is_quiet = [](const worker& each) { return !each.is_busy_ || &each == this_threads_worker; };
    waiters_.await({}, [&] { return all_workers(is_quiet); });
}

void worker_pool::resume() noexcept
{
    {
        const auto held = lock();
        --pauses_;
    }
    waiters_.wake_all();
}

void worker_pool::request_rounds() noexcept
{
    insist_on_threads([this] {
        return all_workers([](worker& each) {
            each.request_round();
            return each.try_to_start();
        });
    });
}

void worker_pool::add(worker& added) noexcept
{
    if (added.is_listed_)
        return;
    added.served_ = barriers_;
    added.next_ = workers_;
    compiler_fence();
    workers_ = &added;
    added.is_listed_ = true;
}

void worker_pool::remove(worker& removed) noexcept
{
    {
        const auto held = lock();
        worker** link = &workers_;
        while (*link != &removed)
            link = &(*link)->next_;
        *link = removed.next_;
    }
    waiters_.wake_all();
}

/// Starts no thread, since most children only go on to exec().
void worker_pool::after_fork() noexcept
{
    new (&lock_) std::mutex;
    pauses_ = 0;
    for (worker* each = workers_; each; each = each->next_) {
        each->is_listed_ = true;
        // A callback that has forked goes on with its batch, which later callbacks must not join.
        if (each->has_thread_.load(relaxed) && pthread_equal(each->thread_, pthread_self()))
            continue;
        each->callbacks_.after_fork();
        each->has_thread_.store(false, relaxed);
        each->is_busy_ = false;
    }
}

} // namespace ksync::detail::urcu
