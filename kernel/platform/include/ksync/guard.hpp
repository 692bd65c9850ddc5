// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/context.hpp>
#include <ksync/ksync.h>
#include <ksync/thread_safety.hpp>

namespace ksync {
namespace detail {

inline saved_context shut_out(context level) noexcept
{
    if (level == context::hardirq)
        return saved_context{ksync_kernel_irq_save()};
    level == context::softirq ? ksync_kernel_bh_disable() : ksync_kernel_preempt_disable();
    return {};
}

inline void let_in(context level, saved_context saved) noexcept
{
    if (level == context::hardirq)
        ksync_kernel_irq_restore(static_cast<unsigned long>(saved));
    else
        level == context::softirq ? ksync_kernel_bh_enable() : ksync_kernel_preempt_enable();
}

template <BasicLockable Lock>
saved_context lock_in(context level, Lock& lock) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
{
    const saved_context saved = shut_out(level);
    lock.lock();
    return saved;
}

template <BasicLockable Lock>
void unlock_in(context level, Lock& lock, saved_context saved) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
{
    lock.unlock();
    let_in(level, saved);
}

#define KSYNC_GUARD_SPINS(name, form) \
    inline saved_context lock##form##_in(context level, name##_t& lock) noexcept \
    { \
        if (level == context::hardirq) \
            return saved_context{name##_lock##form##_irqsave(&lock)}; \
        level == context::softirq ? name##_lock##form##_bh(&lock) : name##_lock##form(&lock); \
        return {}; \
    } \
    KSYNC_GUARD_MAY_FAIL(name, form)

// No lock_in(), since a guard would drop the error.
#define KSYNC_GUARD_MAY_FAIL(name, form) \
    inline void unlock##form##_in(context level, name##_t& lock, saved_context saved) noexcept \
    { \
        if (level == context::hardirq) \
            name##_unlock##form##_irqrestore(&lock, static_cast<unsigned long>(saved)); \
        else \
            level == context::softirq ? name##_unlock##form##_bh(&lock) : name##_unlock##form(&lock); \
    }

#define KSYNC_GUARD_SLEEPS KSYNC_NOTHING
#define KSYNC_GUARD_INHERITS KSYNC_NOTHING
#define KSYNC_GUARD_C_LOCK(name, waiter, readers, ...) KSYNC_FORMS_##readers(KSYNC_GUARD_##waiter, name)

KSYNC_C_LOCKS(KSYNC_GUARD_C_LOCK)
KSYNC_GUARD_SPINS(ksync_seqlock, )

template <typename L>
concept Guardable = requires(L& lock)
{
    unlock_in(context::task, lock, lock_in(context::task, lock));
};

template <Guardable Lock, context Level>
class context_guard : non_movable {
public:
    explicit context_guard(Lock& lock) noexcept : lock_(lock), saved_(lock_in(Level, lock)) {}
    ~context_guard() { unlock_in(Level, lock_, saved_); }

private:
    Lock& lock_;
    saved_context saved_;
};

} // namespace detail

// Each holds a spinning lock for its own lifetime. A C++ lock has no room for lockdep's map; to
// have lockdep watch, guard one of the C types, such as ksync_qspinlock_t.

/// Turns preemption off.
template <detail::Guardable Lock>
struct KSYNC_SCOPED_CAPABILITY preempt_guard : detail::context_guard<Lock, detail::context::task> {
    explicit preempt_guard(Lock& lock) noexcept KSYNC_ACQUIRE(lock) : preempt_guard::context_guard(lock) {}
    ~preempt_guard() KSYNC_RELEASE() = default;
};

/// Turns softirqs and preemption off.
template <detail::Guardable Lock>
struct KSYNC_SCOPED_CAPABILITY bh_guard : detail::context_guard<Lock, detail::context::softirq> {
    explicit bh_guard(Lock& lock) noexcept KSYNC_ACQUIRE(lock) : bh_guard::context_guard(lock) {}
    ~bh_guard() KSYNC_RELEASE() = default;
};

/// Turns interrupts and preemption off.
template <detail::Guardable Lock>
struct KSYNC_SCOPED_CAPABILITY irqsave_guard : detail::context_guard<Lock, detail::context::hardirq> {
    explicit irqsave_guard(Lock& lock) noexcept KSYNC_ACQUIRE(lock) : irqsave_guard::context_guard(lock) {}
    ~irqsave_guard() KSYNC_RELEASE() = default;
};

} // namespace ksync
