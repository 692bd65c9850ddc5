// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/harness/lock_from.hpp>

// Builds a barrier from each blocking kind, so that one call must wake every waiter.
namespace ksync::detail {

/// open() lets that many waiters pass() in that episode. None of them is ever more than an episode behind.
template <Object T, kind Family>
class gate_from;

template <Object Event>
class gate_from<Event, kind::event> {
public:
    void open(u64 episode, u32) noexcept
    {
        opened_[(episode + 1) % 2].reset();
        opened_[episode % 2].set();
    }

    void pass(u64 episode) noexcept { opened_[episode % 2].wait(); }

private:
    Event opened_[2];
};

template <Object Semaphore>
class gate_from<Semaphore, kind::semaphore> {
public:
    void open(u64 episode, u32 waiters) noexcept { tickets_[episode % 2].release(waiters); }
    void pass(u64 episode) noexcept { tickets_[episode % 2].acquire(); }

private:
    Semaphore tickets_[2]{Semaphore(0), Semaphore(0)};
};

template <Object Condition>
class gate_from<Condition, kind::condition> {
public:
    void open(u64 episode, u32) noexcept
    {
        lock_.lock();
        opened_ = episode + 1;
        lock_.unlock();
        changed_.notify_all();
    }

    void pass(u64 episode) noexcept
    {
        const auto held = hold(lock_);
        while (opened_ <= episode)
            changed_.wait(lock_);
    }

private:
    typename partner_lock<Condition>::type lock_;
    Condition changed_;
    u64 opened_ = 0;
};

template <Object Monitor>
class gate_from<Monitor, kind::monitor> {
public:
    void open(u64 episode, u32) noexcept { *opened_.lock() = episode + 1; }

    void pass(u64 episode) noexcept
    {
        opened_.lock().wait_until([episode](u64 opened) { return opened > episode; });
    }

private:
    Monitor opened_;
};

/// The buffers are so small that the opener waits, too.
template <Object Buffer>
class gate_from<Buffer, kind::buffer> {
public:
    void open(u64 episode, u32 waiters) noexcept
    {
        for (; waiters > 0; --waiters)
            tickets_[episode % 2].push(true);
    }

    void pass(u64 episode) noexcept { tickets_[episode % 2].pop(); }

private:
    typename rebound<Buffer, bool, 1>::type tickets_[2];
};

/// All waiters share one future.
template <>
class gate_from<future<u64>, kind::future> {
public:
    gate_from() noexcept { opened_[0] = next_.get_future(); }

    void open(u64 episode, u32) noexcept
    {
        promise<u64> due = std::exchange(next_, valid_promise());
        opened_[(episode + 1) % 2] = next_.get_future();
        due.set_value(episode);
    }

    void pass(u64 episode) noexcept { opened_[episode % 2].wait(); }

private:
    promise<u64> next_ = valid_promise();
    future<u64> opened_[2];
};

template <Object Stm>
class gate_from<Stm, kind::stm> {
public:
    void open(u64 episode, u32) noexcept
    {
        memory_.atomically([&](typename Stm::transaction& attempt) { attempt.write(opened_, episode + 1); });
    }

    void pass(u64 episode) noexcept
    {
        memory_.atomically([&](typename Stm::transaction& attempt) {
            if (attempt.read(opened_) <= episode)
                attempt.retry();
        });
    }

private:
    Stm memory_;
    typename Stm::template word<u64> opened_;
};

template <Object T, kind Family>
class barrier_from {
public:
    explicit barrier_from(u32 threads) noexcept : threads_(threads) {}

    void arrive_and_wait() noexcept
    {
        // Pairs with itself, so the last to arrive sees all the others' writes. They rely only on the gate for that.
        const u64 arrival = arrivals_.fetch_add(1, acq_rel);
        if (arrival % threads_ == threads_ - 1)
            gate_.open(arrival / threads_, threads_ - 1);
        else
            gate_.pass(arrival / threads_);
    }

private:
    const u32 threads_;
    atomic<u64> arrivals_;
    gate_from<T, Family> gate_;
};

} // namespace ksync::detail
