// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/scoped_unlock.hpp>
#include <ksync/detail/simple_lock.hpp>
#include <ksync/rcu/detail/basic_rcu.hpp>

namespace ksync {
namespace detail {

/// Each reader publishes the epoch of its last quiescent state. A grace period advances the epoch and waits until every
/// reader has published the new one or is offline.
class qsbr_detector {
public:
    static constexpr const char* name = "rcu_qsbr";
    static constexpr bool readers_wait_offline = true;

    class member : non_movable {
    public:
        /// Declares that this thread holds no pointer from the domain. Does nothing offline.
        void quiescent_state() noexcept
        {
            // Acquire pairs with wait_for_readers(): whoever sees an epoch sees the updates before it.
            const u64 epoch = domain_.epoch_.load(acquire);
            const u64 shown = shown_.load(relaxed);
            if (shown != epoch && shown != is_offline) [[unlikely]]
                shown_.store(epoch, release); // pairs with lagging_reader()
        }

        /// Stops holding up grace periods, as before a sleep. The thread must not read until online().
        void offline() noexcept
        {
            shown_.store(is_offline, release); // pairs with lagging_reader()
        }

        /// Does nothing if the thread is online.
        void online() noexcept
        {
            if (shown_.load(relaxed) != is_offline)
                return;
            // Any epoch will do, and the oldest holds up whatever grace period sees it.
            // Release pairs with lagging_reader(), which may see this in place of offline().
            shown_.store(domain_.epoch_.load(relaxed), release);
            // Pairs with the fence before wait_for_readers(): it sees us, or we see the update.
            fence(seq_cst);
        }

    protected:
        explicit member(qsbr_detector& domain) noexcept : domain_(domain)
        {
            {
                const auto held = hold(domain_.members_lock_);
                next_ = domain_.members_;
                compiler_fence(); // a child of fork() must find the list consistent
                domain_.members_ = this;
            }
            online();
        }

        ~member()
        {
            const auto held = hold(domain_.members_lock_);
            domain_.remove_members([this](const member& each) { return &each == this; });
        }

    private:
        friend qsbr_detector;

        atomic<u64> shown_{is_offline}; // first, for the inline code of ksync-urcu
        qsbr_detector& domain_;
        member* next_ = nullptr;
        u32 thread_ = thread_id();
        bool paused_ = false;
    };

    static no_token read_lock() noexcept { return {}; }
    static void read_unlock(no_token) noexcept {}

    bool wait_for_readers(reader_wait how_long) noexcept
    {
        const u64 target = epoch_.load(relaxed) + 2;
        // The caller's fence makes this a release, which pairs with quiescent_state().
        epoch_.store(target, relaxed);
        return how_long.wait([&] { return lagging_reader(target); });
    }

    /// A reader that waits goes offline meanwhile, or it would wait for itself.
    template <std::invocable Wait>
    void block(Wait wait) noexcept
    {
        bool any_paused = false;
        for_own_members([&](member& own) {
            if (own.shown_.load(relaxed) != is_offline) {
                note_slow_path(slow_path::waits_offline);
                own.offline();
                own.paused_ = any_paused = true;
            }
        });
        wait();
        if (any_paused) {
            for_own_members([](member& own) {
                if (std::exchange(own.paused_, false))
                    own.online();
            });
        }
    }

    [[nodiscard]] bool may_be_reading() noexcept
    {
        bool is_online = false;
        for_own_members([&](const member& own) { is_online = is_online || own.shown_.load(relaxed) != is_offline; });
        return is_online;
    }

    void after_fork() noexcept
    {
        new (&members_lock_) simple_lock;
        remove_members([](const member& each) { return each.thread_ != thread_id(); });
    }

private:
    static constexpr u64 is_offline = 0; // epochs are odd

    template <std::predicate<const member&> F>
    void remove_members(F goes) noexcept
    {
        for (member** link = &members_; *link;) {
            if (goes(**link))
                *link = (*link)->next_;
            else
                link = &(*link)->next_;
        }
    }

    u32 lagging_reader(u64 target) noexcept
    {
        const auto held = hold(members_lock_);
        for (const member* reader = members_; reader; reader = reader->next_) {
            // Acquire pairs with the reader's stores: its reads end before the object is reclaimed.
            const u64 shown = reader->shown_.load(acquire);
            if (shown != target && shown != is_offline)
                return reader->thread_;
        }
        return no_reader;
    }

    template <std::invocable<member&> F>
    void for_own_members(F visit) noexcept
    {
        const u32 self = thread_id();
        const auto held = hold(members_lock_);
        for (member* reader = members_; reader; reader = reader->next_) {
            if (reader->thread_ == self)
                visit(*reader);
        }
    }

    atomic<u64> epoch_{1}; // first in the domain, for the inline code of ksync-urcu
    alignas(cache_line) simple_lock members_lock_;
    member* members_ = nullptr;
};

} // namespace detail

/// Quiescent-state-based RCU, or QSBR.
///
/// Read-side critical sections cost nothing. In return each reading thread keeps a `reader`, and announces
/// now and then that it holds no pointer. Its own synchronize() or barrier() is a quiescent state, too.
///
/// Source: McKenney and Slingwine, "Read-Copy Update: Using Execution History to Solve Concurrency Problems",
///           PDCS 1998.
///         Hart, McKenney, Demke Brown and Walpole, "Performance of Memory Reclamation for Lockless Synchronization",
///           JPDC 67(12), 2007 (the name).
class rcu_qsbr : public detail::basic_rcu<detail::qsbr_detector> {
public:
    /// Registers the constructing thread, online, until it is destroyed.
    class reader : public detail::qsbr_detector::member {
    public:
        explicit reader(rcu_qsbr& domain) noexcept : member(domain.detector()) {}
    };
};

} // namespace ksync
