// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/await.hpp>
#include <ksync/detail/interruptible.hpp>

namespace ksync {
namespace detail {

template <typename F>
concept Completion = std::move_constructible<F> && std::invocable<F&>;

} // namespace detail

template <detail::Completion F>
class completion_barrier;

/// A central barrier with split arrival and waiting, shaped like std::barrier<>.
///
/// A waiter spins if each participant can have a CPU, and then yields or sleeps.
/// For a function that runs between phases, see completion_barrier.
/// Size: 8 bytes. Limit: max() participants.
///
/// Source: Gupta, "The Fuzzy Barrier: A Mechanism for High Speed Synchronization of Processors", ASPLOS 1989.
class barrier : detail::non_movable {
public:
    /// Valid in the phase that returned it, and in the next.
    enum class arrival_token : std::uint64_t {};

    static constexpr std::ptrdiff_t max() noexcept { return static_cast<std::ptrdiff_t>(wide.most()); }

    constexpr explicit barrier(std::ptrdiff_t expected) noexcept
        : state_(first_state(static_cast<detail::u64>(expected)))
    {
        if (expected < 0 || expected > max())
            detail::report_misuse("a barrier takes 0 to 2^24 - 1 participants");
    }

    [[nodiscard]] arrival_token arrive(std::ptrdiff_t count = 1) noexcept
    {
        return count_down(count, 0, [] {});
    }

    void wait(arrival_token arrival) const noexcept { wait_within(arrival, {}); }

    // Only in the kernel. They return 0, -ERESTARTSYS or -ETIME. The arrival stands even so, and the caller must not
    // arrive again before a wait with that token has succeeded.

    template <detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int wait_interruptible(arrival_token arrival, const D& timeout = {}) const noexcept
    {
        return wait_in(arrival, detail::deadline_in(detail::sleep_state::interruptible, timeout));
    }

    template <detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int wait_killable(arrival_token arrival, const D& timeout = {}) const noexcept
    {
        return wait_in(arrival, detail::deadline_in(detail::sleep_state::killable, timeout));
    }

    template <detail::SignalTimeout D = detail::no_timeout>
    [[nodiscard]] int wait_freezable(arrival_token arrival, const D& timeout = {}) const noexcept
    {
        return wait_in(arrival, detail::deadline_in(detail::sleep_state::freezable, timeout));
    }

    void arrive_and_wait() noexcept { wait(arrive()); }

    /// Arrives, and is not expected again.
    void arrive_and_drop() noexcept
    {
        count_down(1, one_expected(), [] {});
    }

private:
    template <detail::Completion F>
    friend class completion_barrier;

    // The state is (phase, expected, still to arrive, is_wide, has_waiters). The two counts are no wider than the
    // barrier needs, so that the phase does not come round again while a waiter is descheduled: it has 34 bits, or 14.
    static constexpr detail::u64 has_waiters = 1;
    /// In a token, in its place.
    static constexpr detail::u64 ended_phase = has_waiters;
    static constexpr detail::u64 is_wide = 2;
    static constexpr detail::u64 one_arrival = 4;
    static constexpr detail::u32 dedicated_cpu_spin_ns = 4 * detail::brief_spin_ns;

    struct format {
        detail::u32 count_bits;

        [[nodiscard]] constexpr detail::u64 most() const noexcept { return (detail::u64{1} << count_bits) - 1; }
        [[nodiscard]] constexpr detail::u64 one_expected() const noexcept { return one_arrival << count_bits; }
        [[nodiscard]] constexpr detail::u64 one_phase() const noexcept { return one_expected() << count_bits; }
        [[nodiscard]] constexpr detail::u64 to_arrive_in(detail::u64 state) const noexcept
        {
            return state / one_arrival & most();
        }
        [[nodiscard]] constexpr detail::u64 expected_in(detail::u64 state) const noexcept
        {
            return to_arrive_in(state >> count_bits);
        }
    };

    static constexpr format narrow{14};
    static constexpr format wide{24};

    static constexpr format format_of(detail::u64 state) noexcept { return (state & is_wide) != 0 ? wide : narrow; }

    static constexpr detail::u64 first_state(detail::u64 expected) noexcept
    {
        const detail::u64 flag = expected > narrow.most() ? is_wide : 0;
        return flag + expected * (format_of(flag).one_expected() + one_arrival);
    }

    [[nodiscard]] detail::u64 one_expected() const noexcept { return format_of(state_.load(relaxed)).one_expected(); }

    [[nodiscard]] int wait_in(arrival_token arrival, detail::deadline limit) const noexcept
    {
        return detail::wait_status(wait_within(arrival, limit), limit);
    }

    [[gnu::always_inline]] bool wait_within(arrival_token arrival, detail::deadline limit) const noexcept
    {
        const auto arrived_at = static_cast<detail::u64>(arrival);
        const detail::u64 phase_bits = -format_of(arrived_at).one_phase();
        // Acquire pairs with end_phase_if_last().
        const auto is_over = [this, arrived_at, phase_bits] {
            return ((state_.load(acquire) ^ arrived_at) & phase_bits) != 0;
        };
        if ((arrived_at & ended_phase) != 0 || is_over())
            return true;
        const bool all_can_run = format_of(arrived_at).expected_in(arrived_at) <= detail::usable_cpus();
        return detail::await_word(state_, has_waiters, limit, is_over,
                                  {.spin_ns = all_can_run ? dedicated_cpu_spin_ns : 0});
    }

    template <std::invocable F>
    arrival_token count_down(std::ptrdiff_t count, detail::u64 dropped, F&& complete) noexcept
    {
        const detail::u64 amount = static_cast<detail::u64>(count) * one_arrival + dropped;
        // Pairs with itself: the last to arrive has seen what all the others did.
        const detail::u64 before = state_.fetch_sub(amount, acq_rel);
        // Each call has its shifts folded.
        const bool was_last = (before & is_wide) == 0 ? end_phase_if_last(narrow, before, count, amount, complete)
                                                      : end_phase_if_last(wide, before, count, amount, complete);
        return arrival_token{((before - amount) & ~has_waiters) | (was_last ? ended_phase : 0)};
    }

    template <std::invocable F>
    [[gnu::always_inline]] bool end_phase_if_last(format in, detail::u64 before, std::ptrdiff_t count,
                                                  detail::u64 amount, F& complete) noexcept
    {
        if (static_cast<detail::u64>(count) < in.to_arrive_in(before))
            return false;
        if (static_cast<detail::u64>(count) > in.to_arrive_in(before)) [[unlikely]] {
            detail::report_misuse("more threads arrive at a barrier than it expects");
            return true;
        }
        static_cast<void>(complete());
        const detail::u64 state = (before - amount) & ~has_waiters;
        const detail::u64 next = state + in.one_phase() + in.expected_in(state) * one_arrival;
        if ((state_.exchange(next, release) & has_waiters) != 0) // pairs with wait_within()
            detail::wait_table::unpark(&state_, detail::wait_table::everybody);
        return true;
    }

    mutable atomic<detail::u64> state_;
};

} // namespace ksync
