// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/deadline.hpp>

namespace ksync::detail {

/// Two queues at one address. A waker may be so late that its object has made way for another, so a waiter that cannot
/// bear to be dequeued by a stranger needs a channel to itself.
enum class wait_channel : u8 { dequeued_by_waker, dequeued_by_waiter };

/// Names a queue of the wait table. Nothing reads the address, so a waker may use it when the object is gone.
struct wait_key {
    template <Object T>
    wait_key(const T* object, wait_channel on = {}) noexcept
        : address(reinterpret_cast<const std::byte*>(object)), channel(on)
    {}

    bool operator==(const wait_key&) const = default;

    /// Only while the queue has a waiter, which keeps the object alive.
    template <Object T>
    [[nodiscard]] T& object() const noexcept
    {
        return *reinterpret_cast<T*>(const_cast<std::byte*>(address));
    }

    const std::byte* address;
    wait_channel channel;
};

/// Clears an object's bit, under the queue's lock, when no waiter is left to wake. It comes from a waiter, since only
/// that knows that the object is still there.
using idle_hook = void (*)(wait_key) noexcept;

struct wait_options {
    idle_hook on_idle = nullptr;
    /// For an object that always wakes everybody. Its waiters park on one word, since a waker that made a system call
    /// for each could be preempted by the first before it reached the rest.
    bool wakes_together = false;
    /// A waiter goes ahead of those with less.
    u8 urgency = 0;
    [[no_unique_address]] sleep_mode mode{};
};

/// A thread's entry in the wait table. It must be out of its queue before it is destroyed.
///
///     armed -> parked -> woken      by park() and mark_woken()
///     armed -> woken                by mark_woken()
///     woken -> armed                by rearm()
class waiter : non_movable {
public:
    explicit waiter(wait_key key, wait_options options = {}) noexcept : key_(key), options_(options) {}

    [[nodiscard]] wait_key key() const noexcept { return key_; }

    [[nodiscard]] bool is_woken() const noexcept
    {
        return state_.load(acquire) == woken; // pairs with mark_woken()
    }

    /// Says whether the wake-up came in time. If not, this is still queued.
    bool park(deadline limit) noexcept
    {
        return park_by(limit, [](const atomic<u32>& word, u32 seen, u64 ns) { detail::park(word, seen, ns); });
    }

    /// Likewise, by one of the platform's other forms of park(), unless the limit says how to sleep.
    template <std::invocable<const atomic<u32>&, u32, u64> Sleep>
    bool park_by(deadline limit, Sleep sleep)
    {
        if (u32 seen = armed; !has_parked_ && !state_.compare_exchange_strong(seen, parked, relaxed))
            return is_woken();
        has_parked_ = true;
        const atomic<u32>& word = group_word_ ? *group_word_ : state_;
        for (;;) {
            const u32 seen = word.load(acquire); // pairs with wake_list: a new count implies the woken marks
            if (is_woken())
                break;
            const u64 remaining = limit.remaining();
            if (remaining == 0)
                return false;
            limit.mode().sleep(word, seen, remaining, sleep);
        }
        note_wake_up();
        return true;
    }

    /// Returns the word to wake, if the waiter may be asleep. If it is not queued, it may be gone once it is marked.
    atomic<u32>* mark_woken() noexcept
    {
        const parking_cpu cpu = cpu_;
        atomic<u32>* const word = group_word_ ? group_word_ : &state_;
        // Release pairs with is_woken(): the waiter may go, and sees why it was woken.
        if (state_.exchange(woken, release) != parked)
            return nullptr;
        cpu.note_woken();
        return word;
    }

    /// For a waiter that has been woken. If it is urgent, it may have taken its waker's CPU for good, and so leave the
    /// others of that wake-up asleep.
    void relay_wake_up() const noexcept
    {
        if (woken_next_)
            wake_one(woken_next_);
    }

    void call_on_idle() const noexcept
    {
        if (options_.on_idle)
            options_.on_idle(key_);
    }

    /// For a waiter that is woken in its queue, under that queue's lock.
    void rearm() noexcept
    {
        if (state_.load(relaxed) == woken) {
            note_wake_up();
            state_.store(armed, relaxed);
        }
    }

private:
    friend class locked_queue;
    friend class wake_list;
    enum state : u32 { armed, parked, woken };

    void note_wake_up() noexcept
    {
        if (std::exchange(has_parked_, false))
            cpu_.note_running();
    }

    const wait_key key_;
    /// Only for the first of a queue: the bucket's other queues.
    plain<waiter*> subtrees_[2]{};
    plain<waiter*> next_{};
    /// The first one's is the last. Null while it is not queued.
    plain<waiter*> previous_{};
    atomic<u32> state_{armed};
    bool has_parked_ = false;
    /// Its bucket's, when it came.
    u8 forks_ = 0;
    const wait_options options_;
    const parking_cpu cpu_{};
    /// Null if it parks on `state_`.
    atomic<u32>* group_word_ = nullptr;
    const atomic<u32>* woken_next_ = nullptr;
};

/// Waiters that a waker has dequeued, and must wake once it has let the queue go.
class [[nodiscard]] wake_list {
public:
    explicit operator bool() const noexcept { return first_ != nullptr; }

    void wake() const noexcept
    {
        atomic<u32>* sleeping_group = nullptr;
        const bool is_relayed = first_ && first_->options_.urgency != 0;
        for (waiter* next = first_; next;)
            next = wake_batch(next, is_relayed, sleeping_group);
        if (sleeping_group) {
            sleeping_group->fetch_add(1, release); // pairs with park_by()
            wake_all(sleeping_group);
        }
    }

private:
    friend class locked_queue;

    static constexpr u32 batch_size = 32;

    /// Marks a batch before it wakes any of it, so that a relayed wake-up finds its waiter marked. It leaves a group
    /// that sleeps to the caller, and returns the first waiter of the rest.
    static waiter* wake_batch(waiter* next, bool is_relayed, atomic<u32>*& sleeping_group) noexcept
    {
        const atomic<u32>* sleepers[batch_size];
        u32 count = 0;
        while (next && count < batch_size) {
            waiter* const each = std::exchange(next, next->next_);
            const bool is_in_group = each->group_word_ != nullptr;
            if (is_relayed && next)
                each->woken_next_ = &next->state_;
            atomic<u32>* const word = each->mark_woken();
            if (word && is_in_group)
                sleeping_group = word;
            else if (word)
                sleepers[count++] = word;
        }
        for (u32 index = 0; index < count; ++index)
            wake_one(sleepers[index]);
        return next;
    }

    void append(waiter& taken) noexcept
    {
        taken.next_ = nullptr;
        if (waiter* const before = std::exchange(last_, &taken))
            before->next_ = &taken;
        else
            first_ = &taken;
    }

    waiter* first_ = nullptr;
    waiter* last_ = nullptr;
};

} // namespace ksync::detail
