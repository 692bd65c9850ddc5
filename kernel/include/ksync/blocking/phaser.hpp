// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/await.hpp>
#include <ksync/detail/interruptible.hpp>
#include <optional>

namespace ksync {

/// A barrier whose parties join and leave as it runs.
///
/// Phases are numbered from 0, and wrap. Anybody may wait for one, party or not.
/// Progress: joining and arriving are lock-free, but the last arrival takes a brief lock if anybody
/// sleeps. Size: 16 bytes. Limit: max() parties.
///
/// Source: Shirako, Peixotto, Sarkar and Scherer,
///           "Phasers: A Unified Deadlock-Free Construct for Collective and Point-to-Point Synchronization", ICS 2008.
class phaser : public detail::interruptible_waits<phaser, std::uint32_t>, detail::non_movable {
public:
    using phase_number = std::uint32_t;

    static constexpr std::ptrdiff_t max() noexcept { return static_cast<std::ptrdiff_t>(count_mask); }

    constexpr explicit phaser(std::ptrdiff_t parties = 0) noexcept
        : state_(static_cast<detail::u64>(parties) * (one_party + 1))
    {
        if (parties < 0 || parties > max())
            detail::report_misuse("a phaser takes 0 to 65535 parties");
    }

    /// Returns the phase that now waits for the new party, or nothing if there are max() already.
    [[nodiscard]] std::optional<phase_number> join() noexcept
    {
        detail::u64 seen = state_.load(relaxed);
        do {
            if (parties_in(seen) == count_mask)
                return std::nullopt;
            // Acquire pairs with count_down(): a newcomer sees what earlier phases did.
        } while (!state_.compare_exchange_weak(seen, seen + one_party + 1, acquire, relaxed));
        return phase_in(seen);
    }

    // Each of these three returns the phase in which it arrived.
    phase_number arrive() noexcept { return count_down(1); }

    phase_number arrive_and_drop() noexcept { return count_down(one_party + 1); }

    phase_number arrive_and_wait() noexcept
    {
        const phase_number arrived_in = arrive();
        wait(arrived_in);
        return arrived_in;
    }

    /// Says whether that phase is over.
    [[nodiscard]] bool try_wait(phase_number begun) const noexcept { return phase() != begun; }

    void wait(phase_number begun) const noexcept { wait_within(begun, {}); }

    template <detail::Duration D>
    [[nodiscard]] bool wait_for(phase_number begun, const D& timeout) const noexcept
    {
        return wait_within(begun, detail::deadline_after(timeout));
    }

    template <detail::TimePoint T>
    [[nodiscard]] bool wait_until(phase_number begun, const T& limit) const
    {
        return detail::attempt_until(limit, [&](detail::deadline end) { return wait_within(begun, end); });
    }

    [[nodiscard]] phase_number phase() const noexcept
    {
        return phase_in(state_.load(acquire)); // pairs with count_down()
    }

    [[nodiscard]] std::ptrdiff_t parties() const noexcept
    {
        return static_cast<std::ptrdiff_t>(parties_in(state_.load(relaxed)));
    }

private:
    friend interruptible_waits;

    // The state is (phase, parties, still to arrive), in 32, 16 and 16 bits.
    static constexpr detail::u64 one_party = detail::u64{1} << 16;
    static constexpr detail::u64 one_phase = detail::u64{1} << 32;
    static constexpr detail::u64 count_mask = one_party - 1;

    static constexpr phase_number phase_in(detail::u64 state) noexcept
    {
        return static_cast<phase_number>(state / one_phase);
    }
    static constexpr detail::u64 parties_in(detail::u64 state) noexcept { return state / one_party & count_mask; }

    /// The last arrival begins the next phase in the same atomic step, so join() never falls between two phases.
    phase_number count_down(detail::u64 amount) noexcept
    {
        const auto waiters = waiters_.prepare_wake();
        detail::u64 seen = state_.load(relaxed);
        detail::u64 next = 0;
        do {
            if ((seen & count_mask) == 0) [[unlikely]] {
                detail::report_misuse("a thread arrives at a phaser that has no parties");
                return phase_in(seen) - 1;
            }
            next = seen - amount;
            if ((next & count_mask) == 0)
                next += one_phase + parties_in(next);
            // Release pairs with phase() and join(), also through the arrivals that follow.
        } while (!state_.compare_exchange_weak(seen, next, release, relaxed));
        if (phase_in(next) != phase_in(seen))
            waiters.wake_all_after_rmw();
        return phase_in(seen);
    }

    bool wait_within(phase_number begun, detail::deadline limit) const noexcept
    {
        return try_wait(begun) || waiters_.await(limit, [this, begun] { return try_wait(begun); });
    }

    atomic<detail::u64> state_;
    detail::wait_list waiters_;
};

} // namespace ksync
