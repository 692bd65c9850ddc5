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
    constexpr std::size_t beyond_any_kernel = 1 << 16;
    const auto number = static_cast<std::size_t>(cpu);
    if (number >= beyond_any_kernel)
        return;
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
        auto held = pool_.lock();
        if (is_orphan_) {
            held.unlock();
            return pool_.default_.call(head, callback);
        }
        pool_.add(*this);
    }
    store_unwatched(head->callback, callback);
    if (callbacks_.push({head, head}) || !has_thread) {
        request_round();
        // Only now, since the thread may have ended meanwhile. If none starts, the next call or a barrier tries again.
        start_thread();
    }
}

void worker::start_thread() noexcept
{
    if (!has_thread_.load(relaxed)) [[unlikely]] {
        const auto held = pool_.lock();
        (is_orphan_ ? pool_.default_ : *this).try_to_start();
    }
}

pthread_t worker::thread() noexcept
{
    pthread_t found{};
    insist_on_threads([&] {
        const auto held = pool_.lock();
        worker& acting = is_orphan_ ? pool_.default_ : *this;
        acting.may_be_joined_ = acting.try_to_start();
        found = acting.thread_;
        return acting.may_be_joined_;
    });
    return found;
}

void worker::retire() noexcept
{
    // Once the lock is dropped, this object may be gone.
    worker_pool& pool = pool_;
    const worker* const retired = this;
    {
        const auto held = pool.lock();
        if (is_orphan_)
            return;
        is_retired_ = true;
        request_round();
        if (!try_to_start() || this == this_threads_worker)
            return;
    }
    const bool is_reading = pool.flavor_.is_reading() != 0;
    const auto needs_no_wait = [&](const worker& each) {
        return &each != retired || !each.is_retired_ || (is_reading && !each.is_busy_);
    };
    pool.waiters_.await(deadline(longest_implicit_wait_ns), [&] { return pool.all_workers(needs_no_wait); });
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
    may_be_joined_ = false;
    has_thread_.store(true, release); // pairs with call()
    return true;
}

void worker::request_round() noexcept
{
    // Pairs with run_round(): a round that was requested already will see our work.
    // Pairs with try_to_give_up_thread(): the thread sees our request, or we see that it has gone.
    if (!is_wanted_.exchange(true, acq_rel))
        idle_.wake_all();
}

void worker::run() noexcept
{
    prctl(PR_SET_NAME, "ksync_call_rcu");
    if (cpu_ >= 0)
        bind_to(cpu_);
    this_threads_worker = this;
    while (run_round()) {}
    this_threads_worker = nullptr;
    // The default worker is never retired, and may have another thread by now.
    if (this != &pool_.default_) {
        pool_.remove(*this);
        destroy(this);
    }
}

bool worker::run_round() noexcept
{
    idle_.await({}, [this] { return is_wanted_.load(relaxed); });
    auto held = pool_.lock();
    const auto is_awaited = [this] { return is_retired_ || pool_.barriers_ != served_; };
    if (!is_eager_ && !is_awaited()) {
        held.unlock();
        sleep_ns(millisecond); // lets a batch build up
        held.lock();
    }
    is_wanted_.exchange(false, acq_rel); // pairs with request_round()
    const u64 barrier = pool_.barriers_;
    const bool is_last = is_retired_;
    const callbacks_run why = is_awaited() ? callbacks_run::on_request : callbacks_run::unasked;
    if (this == &pool_.default_ && std::exchange(pool_.has_new_orphans_, false))
        adopted_ = pool_.orphans_;
    held.unlock();

    // What the last callbacks queue must go to another worker.
    if (is_last)
        this_threads_worker = nullptr;
    run_batch(why);

    held.lock();
    served_ = barrier;
    const bool ends = is_last || (pool_.users_ == 0 && try_to_give_up_thread());
    if (ends && !may_be_joined_)
        pthread_detach(thread_);
    held.unlock();
    pool_.waiters_.wake_all();
    return !ends;
}

bool worker::try_to_give_up_thread() noexcept
{
    has_thread_.store(false, relaxed);
    if (bool is_wanted = false;
        is_wanted_.compare_exchange_strong(is_wanted, false, acq_rel)) // pairs with request_round()
        return true;
    has_thread_.store(true, release); // pairs with call()
    return false;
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
    unless_paused([&] { has_any = callbacks_.close_batch() || adopted_; });
    if (!has_any)
        return;
    // A pause does not wait for this, so the thread that forks may be a reader.
    pool_.flavor_.synchronize();
    unless_paused([&] {
        const callback_scope scope(why);
        pool_.flavor_.online();
        while (scope.allows_another() && run_next()) {}
        pool_.flavor_.offline();
    });
}

/// An orphan's batch was closed when it was adopted, and so before this round's grace period.
bool worker::run_next() noexcept
{
    for (; adopted_; adopted_ = adopted_->next_) {
        if (adopted_->callbacks_.run_next(nullptr))
            return true;
    }
    return callbacks_.run_next(nullptr);
}

void worker_pool::add_user() noexcept
{
    const auto held = lock();
    ++users_;
    default_.try_to_start();
}

void worker_pool::remove_user() noexcept
{
    const auto held = lock();
    if (--users_ == 0 && default_.has_thread_.load(relaxed))
        default_.request_round();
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

bool worker_pool::barrier(deadline limit) noexcept
{
    if (own_worker())
        report_misuse("an RCU barrier is awaited inside a callback");
    const bool was_reading = flavor_.is_reading() != 0;
    if (was_reading)
        flavor_.offline();
    // liburcu also only complains, once, so programs that do this exist.
    if (flavor_.is_reading() != 0) {
        if (static constinit atomic<bool> has_complained; !has_complained.exchange(true, relaxed))
            log_line("an RCU barrier inside a read-side critical section cannot wait, and is skipped");
        return false;
    }
    const u64 number = [this] {
        const auto held = lock();
        return ++barriers_;
    }();
    request_rounds();
    const bool have_run =
        waiters_.await(limit, [&] { return all_workers([&](const worker& each) { return each.served_ >= number; }); });
    if (was_reading)
        flavor_.online();
    return have_run;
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

void worker_pool::adopt_orphans() noexcept
{
    {
        const auto held = lock();
        for (worker** link = &workers_; *link;) {
            worker& each = **link;
            if (&each == &default_ || each.has_thread_.load(relaxed)) {
                link = &each.next_;
                continue;
            }
            each.callbacks_.close_batch();
            *link = each.next_;
            each.next_ = std::exchange(orphans_, &each);
            each.is_orphan_ = has_new_orphans_ = true;
        }
        if (has_new_orphans_)
            add(default_);
    }
    request_rounds();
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
