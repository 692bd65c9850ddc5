// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <initializer_list>
#include <ksync/detail/scoped_unlock.hpp>
#include <ksync/detail/simple_lock.hpp>
#include <ksync/detail/waiter.hpp>

namespace ksync::detail {

/// The wait table, where every sleeping primitive keeps its waiters: a queue for each key, hashed into buckets.
///
/// The queues are outside the objects, so an object can be small, and whoever is woken may destroy it at once. An
/// object knows by a bit of its own whether anybody waits, so other objects' sleepers never bring its users here.
/// A bucket's queues form a digital search tree, by the hash's further bits, so a crowd elsewhere adds only a few
/// steps.
///
/// Source: Pizlo, "Locking in WebKit", WebKit blog, 2016 (its ParkingLot).
///         Coffman and Eve, "File Structures Using Hashing Functions", CACM 13(7), 1970 (the tree).
class wait_table {
public:
    static constexpr u32 everybody = ~u32{0};

    static wait_table& static_instance() noexcept;

    /// Dequeues and wakes that many of the first waiters.
    static void unpark(wait_key key, u32 most) noexcept;

    /// For a waker that releases its object by a plain store, and so must read the object's bit before that:
    ///
    ///     waiter                      waker
    ///     sets the bit                reads the arrivals, with acquire, and then the bit
    ///     note_arrival()              releases the object
    ///     fence                       fence
    ///     checks the object           reads the arrivals again
    ///
    /// If the waiter misses the release, the waker sees the bit or a change of the count. Objects share the counts, but
    /// a thread that sleeps changes none.
    template <Object T>
    [[gnu::always_inline]] static atomic<std::uintptr_t>& arrivals_at(const T* object) noexcept
    {
        return the_one<wait_table>().arrivals_[KSYNC_ARRIVAL_COUNT(address_hash(object)) % arrival_counts].value;
    }

    template <Object T>
    static void note_arrival(const T* object) noexcept
    {
        arrivals_at(object).fetch_add(1, release); // pairs with the waker's first read: the new count implies the bit
    }

    /// For the child of a fork(). It touches no waiter and no object, whose memory the child may lack, or share with
    /// its parent. It reads first, which leaves most of the table's pages shared.
    void forget_waiters() noexcept
    {
        for (bucket& each : buckets_) {
            if (each.root || each.words_in_use != 0 || each.lock.is_held()) {
                const u8 forks = each.forks;
                new (&each) bucket{};
                each.forks = static_cast<u8>(forks + 1);
            }
        }
    }

private:
    friend class locked_queue;

    static constexpr u32 bucket_bits = 11;
    static constexpr u32 bucket_count = threshold(1U << bucket_bits, 1);
    static constexpr u32 arrival_counts = threshold(KSYNC_ARRIVAL_COUNTS, 1);
    static constexpr u32 words_per_bucket = threshold(9);

    struct alignas(cache_line) bucket {
        simple_lock lock;
        plain<waiter*> root{};
        /// A queue whose waiters wake together has one of these to itself, unless none was free. Each counts wake-ups.
        atomic<u32> group_words[words_per_bucket];
        plain<u16> words_in_use{};
        /// A signal handler may fork in the middle of a wait. This tells the child's waiter that it is queued no more.
        u8 forks = 0;
    };

    padded<atomic<std::uintptr_t>> arrivals_[arrival_counts]; // first, for a module's inline code
    bucket buckets_[bucket_count];
};

// C linkage lets ksync_core.ko export it.
extern "C" wait_table ksync_wait_table;

inline wait_table& wait_table::static_instance() noexcept { return ksync_wait_table; }

/// One key's queue, locked for as long as this lives. Waiters are in the order of their urgency, and then of arrival.
class locked_queue : non_movable {
public:
    [[gnu::noinline]] explicit locked_queue(wait_key key) noexcept
        : key_(key), hash_(address_hash(key.address)),
          home_(the_one<wait_table>().buckets_[(hash_ >> (64 - wait_table::bucket_bits)) % wait_table::bucket_count])
    {
        home_.lock.lock();
        find();
    }

    ~locked_queue() { home_.lock.unlock(); }

    [[nodiscard]] waiter* first() const noexcept { return *link_; }

    [[gnu::noinline]] void push(waiter& fresh) noexcept
    {
        fresh.forks_ = home_.forks;
        waiter* const head = first();
        if (!head) {
            fresh.group_word_ = fresh.options_.wakes_together ? claim_group_word() : nullptr;
            fresh.previous_ = &fresh;
            *link_ = &fresh;
            return;
        }
        fresh.group_word_ = head->group_word_;
        waiter* const behind = fresh.options_.urgency != 0 ? place_for(fresh.options_.urgency) : nullptr;
        waiter* const ahead = std::exchange((behind ? behind : head)->previous_, &fresh);
        fresh.previous_ = ahead;
        fresh.next_ = behind;
        if (behind == head)
            put_in_place_of(*head, fresh);
        else
            ahead->next_ = &fresh;
    }

    /// Says whether it was queued.
    [[gnu::noinline]] bool remove(waiter& leaver) noexcept
    {
        waiter* const ahead = std::exchange(leaver.previous_, nullptr);
        if (!ahead || leaver.forks_ != home_.forks)
            return ahead != nullptr;
        waiter* const head = first();
        waiter* const behind = leaver.next_;
        if (&leaver != head) {
            ahead->next_ = behind;
            (behind ? behind : head)->previous_ = ahead;
        } else if (behind) {
            behind->previous_ = ahead;
            put_in_place_of(leaver, *behind);
        } else {
            end_queue_of(leaver);
        }
        return true;
    }

    wake_list take(u32 most) noexcept
    {
        wake_list taken;
        while (waiter* const each = most != 0 ? first() : nullptr) {
            remove(*each);
            taken.append(*each);
            // A frozen waiter would keep the wake-up from the others until its thaw.
            if (!each->options_.mode.may_freeze())
                --most;
        }
        return taken;
    }

private:
    /// Which waiter one of that urgency goes just ahead of, or null. Searching from both ends skips the longer run.
    [[nodiscard]] waiter* place_for(u8 urgency) const noexcept
    {
        waiter* from_front = first();
        for (waiter* from_back = from_front->previous_;; from_back = from_back->previous_) {
            if (from_back->options_.urgency >= urgency)
                return from_back->next_;
            if (from_front->options_.urgency < urgency)
                return from_front;
            from_front = from_front->next_;
        }
    }

    void find() noexcept
    {
        link_ = &home_.root;
        u64 path = hash_ << wait_table::bucket_bits;
        for (waiter* each = first(); each && each->key_ != key_; each = first(), path <<= 1)
            link_ = &each->subtrees_[path >> 63];
    }

    void put_in_place_of(const waiter& old, waiter& fresh) noexcept
    {
        for (const u32 side : {0U, 1U})
            fresh.subtrees_[side] = static_cast<waiter*>(old.subtrees_[side]);
        *link_ = &fresh;
    }

    void end_queue_of(waiter& last) noexcept
    {
        // Any leaf below a node shares the path to it, and so may take its place.
        plain<waiter*>* leaf_link = link_;
        waiter* leaf = &last;
        while (leaf->subtrees_[0] || leaf->subtrees_[1]) {
            leaf_link = &leaf->subtrees_[leaf->subtrees_[0] ? 0 : 1];
            leaf = *leaf_link;
        }
        *leaf_link = nullptr;
        if (leaf != &last) {
            put_in_place_of(last, *leaf);
            find();
        }
        if (last.group_word_)
            home_.words_in_use = static_cast<u16>(home_.words_in_use & ~(1U << (last.group_word_ - home_.group_words)));
        last.call_on_idle();
    }

    atomic<u32>* claim_group_word() noexcept
    {
        const u32 in_use = home_.words_in_use;
        const auto vacant = static_cast<u32>(__builtin_ctz(~in_use));
        if (vacant >= wait_table::words_per_bucket)
            return nullptr;
        home_.words_in_use = static_cast<u16>(in_use | 1U << vacant);
        return &home_.group_words[vacant];
    }

    const wait_key key_;
    const u64 hash_;
    wait_table::bucket& home_;
    /// Leads to the first waiter, or is where that would go.
    plain<waiter*>* link_ = nullptr;
};

[[gnu::noinline]] inline void wait_table::unpark(wait_key key, u32 most) noexcept
{
    const wake_list taken = locked_queue(key).take(most);
    taken.wake();
}

/// A waiter that its waker dequeues.
class condition_waiter : public waiter {
public:
    /// `announce` tells the object's wakers, under the queue's lock, so one that has seen that finds this waiter.
    template <std::invocable F>
    condition_waiter(wait_key key, wait_options options, F announce) noexcept : waiter(key, options)
    {
        locked_queue queue(key);
        queue.push(*this);
        announce();
    }

    /// Dequeues it. Says whether a wake-up came first.
    bool cancel() noexcept
    {
        // If it is not queued, a waker has dequeued it, and is about to mark it woken.
        return !withdraw() && park({});
    }

    /// For a waiter that will not act on a wake-up, which may be the only one that the others get.
    void abandon() noexcept
    {
        if (cancel())
            wait_table::unpark(key(), 1);
    }

    /// Wakes this waiter and no other, if it is still queued. It must park on its own, and outlive the call.
    void interrupt() noexcept
    {
        if (const atomic<u32>* const word = withdraw() ? mark_woken() : nullptr)
            wake_one(word);
    }

private:
    bool withdraw() noexcept { return locked_queue(key()).remove(*this); }
};

} // namespace ksync::detail
