// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "worker.hpp"
#include <tools/harness/lock_user.hpp>
#include <tools/harness/rcu_thread.hpp>

namespace ksync::detail::bench {

/// Whether kernel callers would disable preemption around the lock, which does not do so itself.
template <Object T>
constexpr bool needs_preemption_off(u32 traits) noexcept
{
    return in_kernel && (traits & may_sleep) == 0 && !requires { requires !T::is_raw; };
}

template <bool Needed>
class preemption_guard : non_movable {
#ifdef KSYNC_PLATFORM_KERNEL
public:
    [[gnu::always_inline]] preemption_guard() noexcept
    {
        if constexpr (Needed)
            disable_preemption();
    }

    [[gnu::always_inline]] ~preemption_guard()
    {
        if constexpr (Needed)
            enable_preemption();
    }
#endif
};

/// Runs one thread's critical sections on a lock.
template <AnyLockable Lock, u32 Traits, Stopwatch Watch>
class critical_sections {
public:
    critical_sections(Lock& lock, const worker& self, Watch watch) noexcept
        : user_(use_as(self.index, lock)), watch_(watch)
    {}

    template <std::invocable F>
    [[gnu::always_inline]] void exclusive(F body) noexcept
    {
        [[maybe_unused]] const guard off;
        if constexpr (CombiningLock<Lock>) {
            watch_.time([&] { user_.combine(std::move(body)); });
        } else {
            watch_.time([this] { user_.lock(); });
            body();
            user_.unlock();
        }
    }

    /// Exclusive, where the lock has no shared mode.
    template <std::invocable F>
    [[gnu::always_inline]] void shared(F body) noexcept
    {
        if constexpr (BasicSharedLockable<user_of<Lock>>) {
            [[maybe_unused]] const guard off;
            watch_.time([this] { user_.lock_shared(); });
            body();
            user_.unlock_shared();
        } else {
            exclusive(body);
        }
    }

private:
    using guard = preemption_guard<needs_preemption_off<Lock>(Traits)>;

    user_of<Lock> user_;
    Watch watch_;
};

/// One thread's way into any lock. Two readings of the clock cost far more than a call, so timed windows share one
/// loop.
class any_user : non_movable {
public:
    virtual void lock() noexcept = 0;
    virtual void unlock() noexcept = 0;
    virtual void lock_shared() noexcept { lock(); }
    virtual void unlock_shared() noexcept { unlock(); }

protected:
    ~any_user() = default;
};

template <AnyLockable Lock>
class exclusive_user : public any_user {
public:
    exclusive_user(Lock& lock, const worker& self) noexcept : own_(use_as(self.index, lock)) {}

    void lock() noexcept override { own_.lock(); }
    void unlock() noexcept override { own_.unlock(); }

protected:
    user_of<Lock> own_;
};

template <AnyLockable Lock>
struct sharing_user : exclusive_user<Lock> {
    using exclusive_user<Lock>::exclusive_user;

    void lock_shared() noexcept override { this->own_.lock_shared(); }
    void unlock_shared() noexcept override { this->own_.unlock_shared(); }
};

template <u32 Traits, Object Loop>
[[gnu::noinline]] void run_timed_sections(any_user& own, worker& self, stopwatch watch, Loop loop) noexcept
{
    critical_sections<any_user, Traits, stopwatch> in(own, self, watch);
    loop(self, in);
}

/// Calls `loop(self, critical_sections)`.
template <u32 Traits, AnyLockable Lock, Stopwatch Watch, Object Loop>
[[gnu::always_inline]] inline void run_sections(Lock& lock, worker& self, Watch watch, Loop loop) noexcept
{
    if constexpr (std::same_as<Watch, stopwatch> && !CombiningLock<Lock>) {
        std::conditional_t<BasicSharedLockable<user_of<Lock>>, sharing_user<Lock>, exclusive_user<Lock>> own(lock,
                                                                                                             self);
        run_timed_sections<needs_preemption_off<Lock>(Traits) ? no_traits : may_sleep>(own, self, watch, loop);
    } else {
        critical_sections<Lock, Traits, Watch> in(lock, self, watch);
        loop(self, in);
    }
}

/// What a critical section touches.
struct two_lines {
    alignas(apart) plain<u64> first{};
    alignas(apart) plain<u64> second{};

    [[gnu::always_inline]] void write() noexcept
    {
        ++first;
        ++second;
    }

    [[gnu::always_inline]] void read() const noexcept { consume(first + second); }
};

template <bool AlwaysWrites, Object Data>
struct data_loop {
    const bench_case what;
    Data& data;

    template <Object Sections>
    void operator()(worker& self, Sections& in) const noexcept
    {
        write_schedule writes(what.writes_per_million, self.random);
        // Or the size of a lock's inline code would decide whether each operation pays for a call.
        self.repeat([&]() __attribute__((always_inline)) {
            if (AlwaysWrites || writes.is_due()) {
                in.exclusive([&] {
                    data.write();
                    busy_work(what.inside);
                });
            } else {
                in.shared([&] {
                    data.read();
                    busy_work(what.inside);
                });
            }
            busy_work(what.outside);
        });
    }
};

/// The workloads "lock", which always writes, and "read_write".
template <AnyLockable Lock, u32 Traits, bool AlwaysWrites, Object Data = two_lines>
class lock_load {
public:
    explicit lock_load(const bench_case& what) noexcept : what_(what) { size_for(what.threads, lock_); }

    [[nodiscard]] bool usable() const noexcept { return is_usable(lock_); }

    template <Stopwatch Watch>
    void run(worker& self, Watch watch) noexcept
    {
        run_sections<Traits>(lock_, self, watch, data_loop<AlwaysWrites, Data>{what_, data_});
    }

private:
    const bench_case what_;
    alignas(apart) Lock lock_{};
    Data data_;
};

} // namespace ksync::detail::bench
