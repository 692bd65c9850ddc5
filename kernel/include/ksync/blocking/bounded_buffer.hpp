// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/blocking/condition_variable.hpp>
#include <ksync/detail/await.hpp>
#include <ksync/detail/item_slot.hpp>
#include <ksync/detail/rollback.hpp>
#include <ksync/lock/mutex.hpp>

namespace ksync {

/// A FIFO for any number of producers and consumers, who wait while it is full or empty.
///
/// It never allocates. A push that fails leaves its item with the caller.
/// Progress: blocking, as mutex. The try and timed forms wait for that lock, and fail only if the buffer is full,
/// empty or closed.
///
/// Source: Hoare, "Monitors: An Operating System Structuring Concept", CACM 17(10), 1974.
template <detail::Item T, std::size_t Capacity>
class bounded_buffer : detail::non_movable {
    static_assert(Capacity > 0, "a bounded_buffer needs room for an item");

public:
    constexpr bounded_buffer() noexcept = default;

    ~bounded_buffer()
    {
        while (size_ != 0)
            take_first();
    }

    static constexpr std::size_t capacity() noexcept { return Capacity; }

    /// Ends all waits, for good. Pushes fail from now on, and pops once they have drained the buffer.
    void close() noexcept
    {
        const auto held = detail::hold(lock_);
        is_closed_ = true;
        has_room_.notify_all();
        has_item_.notify_all();
    }

    [[nodiscard]] bool is_closed() const noexcept
    {
        const auto held = detail::hold(lock_);
        return is_closed_;
    }

    /// It has no way to fail, so where the buffer may be closed, use push_unless_closed().
    template <detail::ItemSource<T> U = T>
    void push(U&& item)
    {
        if (!push_within({}, std::forward<U>(item))) [[unlikely]]
            detail::report_misuse("push() on a closed bounded_buffer: use push_unless_closed()");
    }

    template <detail::ItemSource<T> U = T>
    [[nodiscard]] bool push_unless_closed(U&& item)
    {
        return push_within({}, std::forward<U>(item));
    }

    template <detail::ItemSource<T> U = T>
    [[nodiscard]] bool try_push(U&& item)
    {
        return push_within(detail::deadline::past(), std::forward<U>(item));
    }

    template <detail::ItemSource<T> U = T, detail::Duration D>
    [[nodiscard]] bool try_push_for(U&& item, const D& timeout)
    {
        return push_within(detail::deadline_after(timeout), std::forward<U>(item));
    }

    template <detail::ItemSource<T> U = T, detail::TimePoint P>
    [[nodiscard]] bool try_push_until(U&& item, const P& limit)
    {
        return detail::attempt_until(
            limit, [&](detail::deadline end) { return push_within(end, std::forward<U>(item)); },
            [this] { return is_closed(); });
    }

    /// It has no way to fail, so where the buffer may be closed, use pop_unless_closed().
    T pop() noexcept
    {
        std::optional<T> item = pop_within({});
        if (!item) [[unlikely]]
            refuse_pop();
        return *std::move(item);
    }

    /// Returns nothing only once the buffer is closed and drained.
    [[nodiscard]] std::optional<T> pop_unless_closed() noexcept { return pop_within({}); }

    [[nodiscard]] std::optional<T> try_pop() noexcept { return pop_within(detail::deadline::past()); }

    template <detail::Duration D>
    [[nodiscard]] std::optional<T> try_pop_for(const D& timeout) noexcept
    {
        return pop_within(detail::deadline_after(timeout));
    }

    template <detail::TimePoint P>
    [[nodiscard]] std::optional<T> try_pop_until(const P& limit)
    {
        return detail::attempt_until(
            limit, [this](detail::deadline end) { return pop_within(end); }, [this] { return is_drained(); });
    }

    // Only in the kernel. The errors are -ERESTARTSYS, -ETIME, and -EPIPE where the `unless_closed` form would fail.

    template <detail::ItemSource<T> U = T, detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int push_interruptible(U&& item, const D& timeout = {})
    {
        return push_in(detail::deadline_in(detail::sleep_state::interruptible, timeout), std::forward<U>(item));
    }

    template <detail::ItemSource<T> U = T, detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int push_killable(U&& item, const D& timeout = {})
    {
        return push_in(detail::deadline_in(detail::sleep_state::killable, timeout), std::forward<U>(item));
    }

    template <detail::ItemSource<T> U = T, detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int push_freezable(U&& item, const D& timeout = {})
    {
        return push_in(detail::deadline_in(detail::sleep_state::freezable, timeout), std::forward<U>(item));
    }

    template <detail::SignalTimeout D = detail::no_timeout>
    wait_result<std::optional<T>> pop_interruptible(const D& timeout = {}) noexcept
    {
        return pop_in(detail::deadline_in(detail::sleep_state::interruptible, timeout));
    }

    template <detail::SignalTimeout D = detail::no_timeout>
    wait_result<std::optional<T>> pop_killable(const D& timeout = {}) noexcept
    {
        return pop_in(detail::deadline_in(detail::sleep_state::killable, timeout));
    }

    template <detail::SignalTimeout D = detail::no_timeout>
    wait_result<std::optional<T>> pop_freezable(const D& timeout = {}) noexcept
    {
        return pop_in(detail::deadline_in(detail::sleep_state::freezable, timeout));
    }

private:
    template <detail::ItemSource<T> U>
    int push_in(detail::deadline limit, U&& item)
    {
        if (push_within(limit, std::forward<U>(item)))
            return 0;
        return is_closed() ? -linux_errno::epipe : detail::wait_status(false, limit);
    }

    wait_result<std::optional<T>> pop_in(detail::deadline limit) noexcept
    {
        wait_result<std::optional<T>> popped{0, pop_within(limit)};
        if (!popped.value)
            popped.error = is_drained() ? -linux_errno::epipe : detail::wait_status(false, limit);
        return popped;
    }

    template <detail::ItemSource<T> U>
    bool push_within(detail::deadline limit, U&& item) KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        lock_.lock();
        if (!has_room_.holds_within(lock_, limit, [this] { return size_ != Capacity || is_closed_; }) || is_closed_) {
            lock_.unlock();
            return false;
        }
        detail::rollback passes_room_on([this] { has_room_.unlock_and_notify(lock_, 1); });
        slots_[(first_ + size_) % Capacity].put(std::forward<U>(item));
        passes_room_on.commit();
        size_ = size_ + 1;
        has_item_.unlock_and_notify(lock_, 1);
        return true;
    }

    std::optional<T> pop_within(detail::deadline limit) noexcept KSYNC_NO_THREAD_SAFETY_ANALYSIS
    {
        lock_.lock();
        has_item_.holds_within(lock_, limit, [this] { return size_ != 0 || is_closed_; });
        if (size_ == 0) {
            lock_.unlock();
            return std::nullopt;
        }
        T taken = take_first();
        has_room_.unlock_and_notify(lock_, 1);
        return taken;
    }

    [[nodiscard]] bool is_drained() const noexcept
    {
        const auto held = detail::hold(lock_);
        return is_closed_ && size_ == 0;
    }

    /// In the kernel the report returns. There is still no item to give, so the caller sleeps for good.
    [[gnu::noinline, gnu::cold]] void refuse_pop() const noexcept
    {
        detail::report_misuse("pop() on a closed and drained bounded_buffer: use pop_unless_closed()");
        const detail::wait_list nobody_wakes;
        nobody_wakes.await({}, [] { return false; });
    }

    T take_first() noexcept
    {
        size_ = size_ - 1;
        return slots_[std::exchange(first_, (first_ + 1) % Capacity)].take();
    }

    mutable mutex lock_;
    detail::timed_condition has_room_;
    detail::timed_condition has_item_;
    detail::plain<bool> is_closed_{};
    detail::plain<std::size_t> first_{};
    detail::plain<std::size_t> size_{};
    detail::item_slot<T> slots_[Capacity];
};

} // namespace ksync
