// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/blocking/bounded_buffer.hpp>
#include <ksync/classic/future.hpp>
#include <ksync/detail/catalog_entry.hpp>
#include <tools/harness/container_user.hpp>

// Builds a lock from each blocking kind, so that the locks' workloads and scenarios apply to it. A lost wake-up then
// shows as a hang, and a missing memory ordering as a race.
namespace ksync::detail {

/// The lock that goes with a condition variable.
template <Object Condition>
struct partner_lock {
    using type = mutex;
};

template <Object Condition>
requires requires { typename Condition::lock_type; }
struct partner_lock<Condition> {
    using type = typename Condition::lock_type;
};

template <Object T, kind Family>
class lock_from;

template <Object Event>
class lock_from<Event, kind::event> {
public:
    void lock() noexcept
    {
        while (!try_lock())
            is_free_.wait();
    }

    bool try_lock() noexcept { return is_free_.reset(); }
    bool try_lock_for(const Duration auto& timeout) noexcept { return is_free_.wait_for(timeout) && try_lock(); }
    void unlock() noexcept { is_free_.set(); }

private:
    Event is_free_{true};
};

template <Object Semaphore>
class lock_from<Semaphore, kind::semaphore> {
public:
    void lock() noexcept { permit_.acquire(); }
    bool try_lock() noexcept { return permit_.try_acquire(); }
    bool try_lock_for(const Duration auto& timeout) noexcept { return permit_.try_acquire_for(timeout); }
    void unlock() noexcept { permit_.release(); }

private:
    Semaphore permit_{1};
};

template <Object Condition>
class lock_from<Condition, kind::condition> {
public:
    void lock() noexcept
    {
        const auto held = hold(inner_);
        while (is_taken_)
            freed_.wait(inner_);
        is_taken_ = true;
    }

    bool try_lock() noexcept
    {
        const auto held = hold(inner_);
        return !std::exchange(is_taken_, true);
    }

    bool try_lock_for(const Duration auto& timeout) noexcept
    {
        const auto held = hold(inner_);
        return freed_.wait_for(inner_, timeout, [this] { return !is_taken_; }) && (is_taken_ = true);
    }

    void unlock() noexcept
    {
        inner_.lock();
        is_taken_ = false;
        inner_.unlock();
        freed_.notify_one();
    }

private:
    typename partner_lock<Condition>::type inner_;
    Condition freed_;
    bool is_taken_ = false;
};

template <Object Monitor>
class lock_from<Monitor, kind::monitor> {
public:
    void lock() noexcept { take(holders_.lock_when(is_free)); }
    bool try_lock() noexcept { return take(holders_.try_lock_when(is_free)); }
    bool try_lock_for(const Duration auto& timeout) noexcept
    {
        return take(holders_.try_lock_when_for(timeout, is_free));
    }
    void unlock() noexcept { --*holders_.lock(); }

private:
    static bool is_free(u64 holders) noexcept { return holders == 0; }
    static bool take(const typename Monitor::access& holders) noexcept { return holders && ++*holders != 0; }

    Monitor holders_;
};

/// Its holder is whoever has filled the buffer.
template <Object Buffer>
class lock_from<Buffer, kind::buffer> {
public:
    void lock() noexcept { place_.push(true); }
    bool try_lock() noexcept { return place_.try_push(true); }
    bool try_lock_for(const Duration auto& timeout) noexcept { return place_.try_push_for(true, timeout); }
    void unlock() noexcept { place_.pop(); }

private:
    typename rebound<Buffer, bool, 1>::type place_;
};

/// A lock cannot fail, so this waits for memory.
inline promise<u64> valid_promise() noexcept
{
    promise<u64> made;
    sleep_until([&] { return made.valid() || (made = promise<u64>()).valid(); }, endless);
    return made;
}

/// Each holder makes a promise, for which the first in line waits. It keeps that in odd turns, and else breaks it.
template <>
class lock_from<future<u64>, kind::future> {
public:
    void lock() noexcept
    {
        line_.lock();
        finish_locking(true);
    }

    bool try_lock() noexcept { return line_.try_lock() && finish_locking(released_.is_ready()); }

    bool try_lock_for(const Duration auto& timeout) noexcept
    {
        return line_.try_lock_for(timeout) && finish_locking(released_.wait_for(timeout));
    }

    void unlock() noexcept
    {
        promise<u64> own = std::move(*release_);
        if (turn_ % 2 != 0)
            own.set_value(turn_);
    }

private:
    bool finish_locking(bool takes_it) noexcept
    {
        if (takes_it) {
            const u64 handed_on = released_.get().value_or(0);
            if (handed_on != (turn_ % 2 != 0 ? turn_ : 0))
                report_misuse("a future did not give what its promise was given");
            ++turn_;
            released_ = release_.emplace(valid_promise()).get_future();
        }
        line_.unlock();
        return takes_it;
    }

    mutex line_;
    future<u64> released_;
    std::optional<promise<u64>> release_;
    u64 turn_ = 0;
};

template <Object Stm>
class lock_from<Stm, kind::stm> {
public:
    void lock() noexcept { memory_.atomically(take()); }
    bool try_lock() noexcept { return memory_.try_atomically(take()) == Stm::outcome::committed; }

    bool try_lock_for(const Duration auto& timeout) noexcept
    {
        return memory_.try_atomically_for(timeout, take()) == Stm::outcome::committed;
    }

    void unlock() noexcept
    {
        memory_.atomically([this](typename Stm::transaction& attempt) { attempt.write(is_taken_, false); });
    }

private:
    auto take() noexcept
    {
        return [this](typename Stm::transaction& attempt) {
            if (attempt.read(is_taken_) == false)
                attempt.write(is_taken_, true);
            else
                attempt.retry();
        };
    }

    Stm memory_;
    typename Stm::template word<bool> is_taken_;
};

} // namespace ksync::detail
