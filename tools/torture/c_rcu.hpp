// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "c_adapters.hpp"

#include <ksync/rcu/rcu_memb.hpp>
#include <ksync/rcu/rcu_qsbr.hpp>
#include <ksync/rcu/rcu_sched.hpp>
#include <ksync/rcu/srcu.hpp>

namespace ksync::detail::torture {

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

#if KSYNC_CONFIG_RCU_MEMB
#ifndef KSYNC_PLATFORM_KERNEL
// A program's C inlines the read side, unless it takes its address. A thread may enter by one and leave by the other.
inline void either_read_lock() noexcept { thread_id() % 4 == 0 ? ksync_rcu_read_lock() : ksync_c_read_lock(); }
inline void either_read_unlock() noexcept { thread_id() % 3 == 0 ? ksync_rcu_read_unlock() : ksync_c_read_unlock(); }
#endif

template <>
struct c_interface<rcu_memb> {
    struct type {
#ifdef KSYNC_PLATFORM_KERNEL
        KSYNC_ADAPT_DOMAIN(ksync_rcu, ksync_rcu)
#else
        KSYNC_ADAPT_DOMAIN(ksync_rcu, either)
#endif
    };
};

KSYNC_HAS_IDIOM(ksync_rcu, rcu_memb)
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

KSYNC_HAS_IDIOM(ksync_srcu, srcu)
#endif

#if KSYNC_CONFIG_RCU_SCHED && defined(KSYNC_PLATFORM_KERNEL)
template <>
struct c_interface<rcu_sched> {
    struct type {
        KSYNC_ADAPT_DOMAIN(ksync_rcu_sched, ksync_rcu_sched)
    };
};

KSYNC_HAS_IDIOM(ksync_rcu_sched, rcu_sched)
#endif

} // namespace ksync::detail::torture
