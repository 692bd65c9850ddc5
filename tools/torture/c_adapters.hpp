// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "masking.hpp"
#include "seq_stress.hpp"

#include <ksync/catalog.hpp>
#include <ksync/ksync.h>
#include <tools/harness/counted_value.hpp>

#ifdef KSYNC_PLATFORM_KERNEL
#include <tools/harness/kernel/linux_peers.h>
#endif

// The exported C functions, in the shape of the C++ classes, so that the same workloads run them.

namespace ksync::detail::torture {

/// Has a `type` for each primitive that has a C interface.
template <Object Primitive>
struct c_interface {};

/// In the kernel, uses a C lock's own _bh and _irqsave forms, and gives it a lockdep class.
template <Object Raw>
class c_lock_base : non_movable {
#ifdef KSYNC_PLATFORM_KERNEL
public:
    saved_context lock_at(context level) noexcept { return lock_in(level, raw_); }
    void unlock_at(context level, saved_context saved) noexcept { unlock_in(level, raw_, saved); }

#ifdef CONFIG_DEBUG_LOCK_ALLOC
    void set_lock_class(u32 lock_class) noexcept { ksync_peer_set_lock_class(raw_.dep_room, lock_class); }
#endif
#endif

protected:
    Raw raw_{};
};

// `form` is empty or _shared.
#ifdef KSYNC_PLATFORM_KERNEL
#define KSYNC_ADAPT_TRYLOCK_FORMS(name, form) \
    bool try_lock##form##_at(context level, saved_context& saved) noexcept \
    { \
        unsigned long flags = 0; \
        if (level != context::hardirq) \
            return level == context::softirq ? name##_trylock##form##_bh(&raw_) : name##_trylock##form(&raw_); \
        const bool won = name##_trylock##form##_irqsave(&raw_, &flags); \
        saved = saved_context{flags}; \
        return won; \
    }
#define KSYNC_ADAPT_READER_FORMS(name) \
    saved_context lock_shared_at(context level) noexcept \
    { \
        if (level == context::hardirq) \
            return saved_context{name##_lock_shared_irqsave(&raw_)}; \
        level == context::softirq ? name##_lock_shared_bh(&raw_) : lock_shared(); \
        return {}; \
    } \
    void unlock_shared_at(context level, saved_context saved) noexcept \
    { \
        if (level == context::hardirq) \
            name##_unlock_shared_irqrestore(&raw_, static_cast<unsigned long>(saved)); \
        else \
            level == context::softirq ? name##_unlock_shared_bh(&raw_) : unlock_shared(); \
    }
#else
#define KSYNC_ADAPT_TRYLOCK_FORMS(name, form)
#define KSYNC_ADAPT_READER_FORMS(name)
#endif

#define KSYNC_ADAPT_FORM(name, form) \
    void lock##form() noexcept { name##_lock##form(&raw_); } \
    bool try_lock##form() noexcept { return name##_trylock##form(&raw_); } \
    void unlock##form() noexcept { name##_unlock##form(&raw_); } \
    KSYNC_ADAPT_TRYLOCK_FORMS(name, form)

#define KSYNC_ADAPT_LOCK(Primitive, name) \
    template <> \
    struct c_interface<Primitive> { \
        struct type : c_lock_base<name##_t> { \
            KSYNC_ADAPT_FORM(name, ) \
        }; \
    }

#define KSYNC_ADAPT_RWLOCK(Primitive, name) \
    template <> \
    struct c_interface<Primitive> { \
        struct type : c_lock_base<name##_t> { \
            KSYNC_ADAPT_FORM(name, ) \
            KSYNC_ADAPT_FORM(name, _shared) \
            KSYNC_ADAPT_READER_FORMS(name) \
        }; \
    }

/// `reader` is the prefix of the read side.
#define KSYNC_ADAPT_DOMAIN(name, reader) \
    static no_token read_lock() noexcept \
    { \
        reader##_read_lock(); \
        return {}; \
    } \
    static void read_unlock(no_token) noexcept { reader##_read_unlock(); } \
    static void synchronize() noexcept { name##_synchronize(); } \
    static u64 start_poll() noexcept { return name##_start_poll(); } \
    static bool poll(u64 cookie) noexcept { return name##_poll(cookie); } \
    static void call(rcu_head* head, rcu_callback callback) noexcept { name##_call(head, callback); } \
    static void retire(rcu_head* head, rcu_callback callback) noexcept { name##_retire(head, callback); } \
    static void set_backlog_limit(u64 callbacks) noexcept { name##_set_backlog_limit(callbacks); } \
    static void barrier() noexcept { name##_barrier(); }

#if KSYNC_CONFIG_TICKET_LOCK
KSYNC_ADAPT_LOCK(ticket_lock, ksync_ticket);
#endif

#if KSYNC_CONFIG_QSPINLOCK
KSYNC_ADAPT_LOCK(qspinlock, ksync_qspinlock);
#endif

#if KSYNC_CONFIG_STEALING_QSPINLOCK
KSYNC_ADAPT_LOCK(stealing_qspinlock, ksync_stealing_qspinlock);
#endif

#if KSYNC_CONFIG_SHUFFLE_QSPINLOCK
KSYNC_ADAPT_LOCK(shuffle_qspinlock, ksync_shuffle_qspinlock);
#endif

#if KSYNC_CONFIG_RESILIENT_QSPINLOCK
template <>
struct c_interface<resilient_qspinlock> {
    struct type : c_lock_base<ksync_resilient_qspinlock_t> {
        void lock() noexcept
        {
            lock_despite_timeouts<resilient_qspinlock>([this] { return ksync_resilient_qspinlock_lock(&raw_); });
        }
        bool try_lock() noexcept { return ksync_resilient_qspinlock_trylock(&raw_); }
        void unlock() noexcept { ksync_resilient_qspinlock_unlock(&raw_); }
        KSYNC_ADAPT_TRYLOCK_FORMS(ksync_resilient_qspinlock, )

#ifdef KSYNC_PLATFORM_KERNEL
        saved_context lock_at(context level) noexcept
        {
            unsigned long flags = 0;
            lock_despite_timeouts<resilient_qspinlock>([&] {
                if (level == context::hardirq)
                    return ksync_resilient_qspinlock_lock_irqsave(&raw_, &flags);
                return level == context::softirq ? ksync_resilient_qspinlock_lock_bh(&raw_)
                                                 : ksync_resilient_qspinlock_lock(&raw_);
            });
            return saved_context{flags};
        }

        void unlock_at(context level, saved_context saved) noexcept
        {
            if (level == context::hardirq)
                ksync_resilient_qspinlock_unlock_irqrestore(&raw_, static_cast<unsigned long>(saved));
            else
                level == context::softirq ? ksync_resilient_qspinlock_unlock_bh(&raw_) : unlock();
        }
#endif
    };
};
#endif

#if KSYNC_CONFIG_QRWLOCK
KSYNC_ADAPT_RWLOCK(qrwlock, ksync_qrwlock);
#endif

#if KSYNC_CONFIG_PHASE_FAIR_RWLOCK
KSYNC_ADAPT_RWLOCK(phase_fair_rwlock, ksync_phase_fair_rwlock);
#endif

// Only C can give a sleeping lock a lockdep class, so with lockdep the guest's probe module tests these.
#if KSYNC_CONFIG_MUTEX && !defined(CONFIG_DEBUG_LOCK_ALLOC)
template <>
struct c_interface<mutex> {
    struct type : non_movable {
        void lock() noexcept { ksync_mutex_lock(&raw); }
        bool try_lock() noexcept { return ksync_mutex_trylock(&raw); }
        void unlock() noexcept { ksync_mutex_unlock(&raw); }

        ksync_mutex_t raw{};
    };
};
#endif

#if KSYNC_CONFIG_PI_MUTEX && !defined(CONFIG_DEBUG_LOCK_ALLOC) && !defined(KSYNC_WITHOUT_RT_MUTEX)
template <>
struct c_interface<pi_mutex> {
    struct type : non_movable {
        void lock() noexcept { ksync_pi_mutex_lock(&raw); }
        bool try_lock() noexcept { return ksync_pi_mutex_trylock(&raw); }
        void unlock() noexcept { ksync_pi_mutex_unlock(&raw); }

        ksync_pi_mutex_t raw{};
    };
};
#endif

#if KSYNC_CONFIG_SHARED_MUTEX && !defined(CONFIG_DEBUG_LOCK_ALLOC)
template <>
struct c_interface<shared_mutex> {
    struct type : non_movable {
        void lock() noexcept { ksync_shared_mutex_lock(&raw); }
        bool try_lock() noexcept { return ksync_shared_mutex_trylock(&raw); }
        void unlock() noexcept { ksync_shared_mutex_unlock(&raw); }
        void lock_shared() noexcept { ksync_shared_mutex_lock_shared(&raw); }
        bool try_lock_shared() noexcept { return ksync_shared_mutex_trylock_shared(&raw); }
        void unlock_shared() noexcept { ksync_shared_mutex_unlock_shared(&raw); }

        ksync_shared_mutex_t raw{};
    };
};
#endif

#if KSYNC_CONFIG_SEQCOUNT
class c_seqcount {
public:
    [[nodiscard]] u64 read_begin() const noexcept { return ksync_seqcount_read_begin(&raw_); }
    [[nodiscard]] bool read_retry(u64 begun) const noexcept { return ksync_seqcount_read_retry(&raw_, begun); }
    void write_begin() noexcept { ksync_seqcount_write_begin(&raw_); }
    void write_end() noexcept { ksync_seqcount_write_end(&raw_); }

private:
    ksync_seqcount_t raw_{};
};

template <>
struct c_interface<seqcount> {
    using type = counted_value<c_seqcount, versioned>;
};
#endif

#if KSYNC_CONFIG_SEQLOCK
class c_seqlock : public c_lock_base<ksync_seqlock_t> {
public:
    using snapshot = seqlock<versioned>::snapshot;

    void lock() noexcept { ksync_seqlock_lock(&raw_); }
    void unlock() noexcept { ksync_seqlock_unlock(&raw_); }

    [[nodiscard]] snapshot read() const noexcept
    {
        snapshot seen{};
        do {
            seen.sequence = ksync_seqlock_read_begin(&raw_);
            ksync_seq_load(&seen.value, &value_, sizeof(value_));
        } while (ksync_seqlock_read_retry(&raw_, seen.sequence));
        return seen;
    }

    [[nodiscard]] versioned load() const noexcept { return read().value; }

    template <std::invocable<versioned&> F>
    void update_at(context level, F change) noexcept
    {
        const saved_context saved = torture::lock_at(level, *this);
        store_changed(value_, change);
        torture::unlock_at(level, *this, saved);
    }

    template <std::invocable<versioned&> F>
    bool try_upgrade(const snapshot& seen, F change) noexcept
    {
        if (!ksync_seqlock_try_upgrade(&raw_, seen.sequence))
            return false;
        store_changed(seen.value, change);
        unlock();
        return true;
    }

private:
    template <std::invocable<versioned&> F>
    void store_changed(versioned value, F& change) noexcept
    {
        change(value);
        ksync_seq_store(&value_, &value, sizeof(value));
    }

    versioned value_{};
};

template <>
struct c_interface<of_payload<seqlock>> {
    using type = c_seqlock;
};
#endif

#if KSYNC_CONFIG_SEQLATCH
class c_seqlatch {
public:
    [[nodiscard]] versioned load() const noexcept
    {
        versioned seen{};
        ksync_seqlatch_load(&raw_, &seen, copies_, sizeof(seen));
        return seen;
    }

    template <std::invocable<versioned&> F>
    void update(F change) noexcept
    {
        const auto held = hold(writers_);
        versioned value = load();
        change(value);
        ksync_seqlatch_store(&raw_, copies_, &value, sizeof(value));
    }

private:
    ksync_seqlatch_t raw_{};
    ticket_lock writers_;
    versioned copies_[2]{};
};

template <>
struct c_interface<of_payload<seqlatch>> {
    using type = c_seqlatch;
};
#endif

#if KSYNC_CONFIG_RCU_MEMB
template <>
struct c_interface<rcu_memb> {
    struct type {
        KSYNC_ADAPT_DOMAIN(ksync_rcu, ksync_c) // the read side that C inlines
    };
};
#endif

#if KSYNC_CONFIG_RCU_QSBR
template <>
struct c_interface<rcu_qsbr> {
    struct type {
        class reader : non_movable {
        public:
            explicit reader(type&) noexcept { ksync_qsbr_register(&raw_); }
            ~reader() { ksync_qsbr_unregister(&raw_); }

            void quiescent_state() noexcept { ksync_qsbr_quiescent_state(&raw_); }
            void offline() noexcept { ksync_qsbr_offline(&raw_); }
            void online() noexcept { ksync_qsbr_online(&raw_); }

        private:
            ksync_qsbr_reader_t raw_{};
        };

        KSYNC_ADAPT_DOMAIN(ksync_qsbr, ksync_qsbr)
    };
};
#endif

#if KSYNC_CONFIG_SRCU
class c_srcu : non_movable {
public:
    c_srcu() noexcept = default;
    ~c_srcu() { ksync_srcu_destroy(raw_); }

    [[nodiscard]] bool usable() const noexcept { return raw_ != nullptr; }
    u32 read_lock() noexcept { return ksync_srcu_read_lock(raw_); }
    void read_unlock(u32 token) noexcept { ksync_srcu_read_unlock(raw_, token); }
    void synchronize() noexcept { ksync_srcu_synchronize(raw_); }
    u64 start_poll() noexcept { return ksync_srcu_start_poll(raw_); }
    bool poll(u64 cookie) noexcept { return ksync_srcu_poll(raw_, cookie); }
    void call(rcu_head* head, rcu_callback callback) noexcept { ksync_srcu_call(raw_, head, callback); }
    void retire(rcu_head* head, rcu_callback callback) noexcept { ksync_srcu_retire(raw_, head, callback); }
    void set_backlog_limit(u64 callbacks) noexcept { ksync_srcu_set_backlog_limit(raw_, callbacks); }
    void barrier() noexcept { ksync_srcu_barrier(raw_); }

private:
    ksync_srcu* raw_ = ksync_srcu_create();
};

template <>
struct c_interface<srcu> {
    using type = c_srcu;
};
#endif

#if KSYNC_CONFIG_RCU_SCHED && defined(KSYNC_PLATFORM_KERNEL)
template <>
struct c_interface<rcu_sched> {
    struct type {
        KSYNC_ADAPT_DOMAIN(ksync_rcu_sched, ksync_rcu_sched)
    };
};
#endif

} // namespace ksync::detail::torture
