// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/atomic_register.hpp>

// Registers that do all that their specification allows, for a construction to be checked on.
namespace ksync::detail::model {

/// Safe and no more. Hardware would only tear a value, but here an overlapped read may also invert it.
template <RegisterValue T>
class arbitrary_register {
public:
    [[nodiscard]] T read() const noexcept
    {
        const u32 before = edges_;
        T value{};
        // Marked as a wait, or equal reads in a row would pass for a loop that must be blocked.
        spin_briefly(0, [&] { return value = real_.read(), true; });
        const bool overlaps_a_write = before % 2 != 0 || before != edges_;
        return overlaps_a_write && is_unlucky() ? inverse_of(value) : value;
    }

    void write(const T& value) noexcept
    {
        ++edges_;
        real_.write(value);
        allow_preemption();
        ++edges_;
    }

private:
    static T inverse_of(T value) noexcept
    {
        if constexpr (std::same_as<T, bool>)
            return !value;
        for (std::byte& each : std::as_writable_bytes(std::span(&value, 1)))
            each = ~each;
        return value;
    }

    safe_register<T> real_;
    /// Odd during a write. The checker does not watch it, so it shows what really happens.
    u32 edges_ = 0;
};

/// Regular and no more: during a write, each read may return the old value or the new.
template <RegisterValue T>
class flickering_register {
public:
    [[nodiscard]] T read() const noexcept
    {
        allow_preemption();
        return is_changing_ && is_unlucky() ? old_ : new_;
    }

    void write(const T& value) noexcept
    {
        old_ = std::exchange(new_, value);
        is_changing_ = true;
        allow_preemption();
        is_changing_ = false;
    }

private:
    T old_{};
    T new_{};
    bool is_changing_ = false;
};

/// Atomic, in one step, so that the search of a construction above it goes deep.
template <RegisterValue T>
class ideal_register {
public:
    [[nodiscard]] T read(std::integral auto...) const noexcept
    {
        allow_preemption();
        return value_;
    }

    void write(const T& value) noexcept
    {
        allow_preemption();
        value_ = value;
    }

private:
    T value_{};
};

template <RegisterValue T, unsigned>
using ideal_mrsw_register = ideal_register<T>;

} // namespace ksync::detail::model
