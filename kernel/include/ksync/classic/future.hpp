// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/blocking/event.hpp>
#include <ksync/detail/item_slot.hpp>
#include <ksync/lock/mutex.hpp>

namespace ksync {

namespace detail {

template <typename T>
concept Promised = std::is_void_v<T> || Item<T>;

/// What a promise and its future share. The last of the two to let go frees it.
template <Promised T>
struct future_state {
    struct nothing {};
    using stored = std::conditional_t<std::is_void_v<T>, nothing, T>;

    timed_event settled;
    std::optional<stored> value;
    atomic<u32> owners{2};
    /// A second setter must wait, since the first one's constructor may throw.
    mutex setters;
    plain<bool> is_kept{};
};

/// One of those two shares.
template <Promised T>
class future_share {
public:
    constexpr explicit future_share(future_state<T>* state = nullptr) noexcept : state_(state) {}
    future_share(future_share&& other) noexcept : state_(std::exchange(other.state_, nullptr)) {}

    future_share& operator=(future_share other) noexcept
    {
        std::swap(state_, other.state_);
        return *this;
    }

    ~future_share()
    {
        // Pairs with itself, so that the other owner has finished with the state before it is freed.
        if (state_ && state_->owners.fetch_sub(1, acq_rel) == 1)
            destroy(state_);
    }

    explicit operator bool() const noexcept { return state_ != nullptr; }
    future_state<T>* operator->() const noexcept { return state_; }

private:
    future_state<T>* state_;
};

} // namespace detail

template <detail::Promised T>
class promise;

/// A value that another thread will provide, through a promise. It needs no exceptions: get() is empty if the promise
/// was broken, that is, destroyed without a value. A future that is not valid() acts as that of a broken promise.
///
/// Any number of threads may call the const members at once. Either end may be destroyed first.
/// Progress: is_ready() is wait-free. Size: a pointer.
///
/// Source: Baker and Hewitt, "The Incremental Garbage Collection of Processes", 1977.
template <detail::Promised T>
class future : public detail::interruptible_waits<future<T>> {
public:
    constexpr future() noexcept = default;

    /// False by default, after a move or get(), and if its promise had no memory.
    [[nodiscard]] bool valid() const noexcept { return static_cast<bool>(state_); }

    /// Whether get() would return at once.
    [[nodiscard]] bool is_ready() const noexcept { return !state_ || state_->settled.try_wait(); }

    void wait() const noexcept
    {
        if (state_)
            state_->settled.wait();
    }

    template <detail::Duration D>
    [[nodiscard]] bool wait_for(const D& timeout) const noexcept
    {
        return !state_ || state_->settled.wait_for(timeout);
    }

    template <detail::TimePoint P>
    [[nodiscard]] bool wait_until(const P& limit) const
    {
        return !state_ || state_->settled.wait_until(limit);
    }

    /// Waits, and takes the value, as a std::optional. A future<void> says whether the promise was kept.
    [[nodiscard]] auto get() noexcept
    {
        wait();
        const detail::future_share<T> last(std::move(state_));
        if constexpr (std::is_void_v<T>)
            return last && last->value.has_value();
        else
            return last ? std::optional<T>(std::move(last->value)) : std::optional<T>();
    }

private:
    friend promise<T>;
    friend detail::interruptible_waits<future>;

    explicit future(detail::future_state<T>* state) noexcept : state_(state) {}

    bool wait_within(detail::deadline limit) const noexcept { return !state_ || state_->settled.wait_within(limit); }

    detail::future_share<T> state_;
};

/// The providing end of a future. Any number of threads may call set_value() at once. Only its constructor allocates.
template <detail::Promised T>
class promise {
    using state = detail::future_state<T>;

public:
    promise() noexcept : promise(detail::create<state>()) {}
    promise(promise&&) noexcept = default;

    /// Breaks the promise that this was, unless that has been kept.
    promise& operator=(promise other) noexcept
    {
        std::swap(state_, other.state_);
        std::swap(future_, other.future_);
        return *this;
    }

    ~promise()
    {
        if (is_open())
            state_->settled.set();
    }

    /// False if there was no memory, and after a move.
    [[nodiscard]] bool valid() const noexcept { return static_cast<bool>(state_); }

    /// Call it once.
    [[nodiscard]] future<T> get_future() noexcept
    {
        if (state_ && !future_.valid()) [[unlikely]]
            detail::report_misuse("a promise is asked for its future twice");
        return std::move(future_);
    }

    /// Makes the value from the arguments. Returns false, with those untouched, if it has one already or is not
    /// valid(). If the constructor throws, the promise stays open.
    template <typename... Arguments>
    requires std::constructible_from<typename state::stored, Arguments...>
    bool set_value(Arguments&&... arguments)
    {
        if (!is_open())
            return false;
        const bool is_first = [&] {
            const auto held = detail::hold(state_->setters);
            if (state_->is_kept)
                return false;
            state_->value.emplace(std::forward<Arguments>(arguments)...);
            state_->is_kept = true;
            return true;
        }();
        // The receiver may destroy both ends as soon as it is settled, so that comes last.
        is_first ? static_cast<void>(state_->settled.set()) : state_->settled.wait();
        return is_first;
    }

private:
    explicit promise(state* fresh) noexcept : state_(fresh), future_(fresh) {}

    [[nodiscard]] bool is_open() const noexcept { return state_ && !state_->settled.try_wait(); }

    detail::future_share<T> state_;
    future<T> future_;
};

} // namespace ksync
