// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/scoped_unlock.hpp>
#include <ksync/detail/simple_lock.hpp>
#include <pthread.h>
#include <urcu/urcu-memb.h>

#include <urcu/static/urcu-memb.h>

namespace ksync::detail {

/// liburcu's memb flavour knows nothing of fork(). Its child would wait for readers that it lacks, and
/// for locks that a grace period held. So a fork waits for our grace period, and the child drops our readers.
class liburcu_forks {
public:
    struct registration {
        urcu_reader* reader;
        registration* next;
    };

    static void register_thread(registration& own) noexcept
    {
        watch();
        const auto held = hold(registrations_lock_);
        urcu_memb_register_thread();
        own = {&URCU_TLS(urcu_memb_reader), std::exchange(registrations_, &own)};
    }

    static void unregister_thread(registration& own) noexcept
    {
        const auto held = hold(registrations_lock_);
        registration** link = &registrations_;
        while (*link != &own)
            link = &(*link)->next;
        *link = own.next;
        urcu_memb_unregister_thread();
    }

    static void synchronize() noexcept
    {
        watch();
        if (is_broken_)
            report_misuse("liburcu cannot work after a fork() in the middle of a stalled grace period");
        sleep_until([] { return !is_forking_.load(relaxed) && try_to_enter(); }, endless);
        const callback_scope uncancellable(callbacks_run::on_request);
        urcu_memb_synchronize_rcu();
        is_entered_.store(false, release); // pairs with try_to_enter()
    }

private:
    /// The reader that holds up a grace period may be waiting for the thread that forks.
    static constexpr u64 longest_wait_ns = second;

    static bool try_to_enter() noexcept
    {
        return !is_entered_.exchange(true, acquire); // pairs with synchronize()
    }

    static void watch() noexcept
    {
        static constinit pthread_once_t once = PTHREAD_ONCE_INIT;
        pthread_once(&once, [] { pthread_atfork(before_fork, after_fork, repair_child); });
    }

    static void before_fork() noexcept
    {
        is_forking_.store(true, relaxed);
        const bool has_entered = sleep_until(try_to_enter, is_broken_ ? 0 : longest_wait_ns);
        registrations_lock_.lock();
        fork_has_entered_ = has_entered;
    }

    static void after_fork() noexcept
    {
        if (fork_has_entered_)
            is_entered_.store(false, release); // pairs with try_to_enter()
        is_forking_.store(false, relaxed);
        registrations_lock_.unlock();
    }

    static void repair_child() noexcept
    {
        is_broken_ = !fork_has_entered_;
        for (registration** link = &registrations_; *link;) {
            if ((*link)->reader == &URCU_TLS(urcu_memb_reader)) {
                link = &(*link)->next;
                continue;
            }
            if (!is_broken_)
                cds_list_del(&(*link)->reader->node);
            *link = (*link)->next;
        }
        after_fork();
    }

    static inline constinit simple_lock registrations_lock_;
    static inline constinit registration* registrations_ = nullptr;
    static inline constinit atomic<bool> is_entered_;
    static inline constinit atomic<bool> is_forking_;
    static inline constinit bool fork_has_entered_ = false;
    static inline constinit bool is_broken_ = false;
};

} // namespace ksync::detail
