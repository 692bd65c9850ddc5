// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/atomic_register.hpp>

// Registers that do all that their specification allows, for a construction to be checked on. Each has one
// writer. Their own atomics are seq_cst and all pair with each other, since the specifications assume one order of
// time.
namespace ksync::detail::model {

/// Safe and no more. Hardware would only tear a value, but here an overlapped read may also invert it.
template <RegisterValue T>
class arbitrary_register {
public:
    [[nodiscard]] T read() const noexcept
    {
        const u32 before = edges_.load(seq_cst);
        const T value = real_.read();
        const bool overlaps_a_write = before % 2 != 0 || before != edges_.load(seq_cst);
        return overlaps_a_write && choose(2) != 0 ? inverse_of(value) : value;
    }

    void write(const T& value) noexcept
    {
        edges_.store(++edges_made_, seq_cst);
        real_.write(value);
        edges_.store(++edges_made_, seq_cst);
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
    /// Odd during a write.
    atomic<u32> edges_;
    u32 edges_made_ = 0;
};

inline constexpr u32 most_versions = 8;

/// Regular and no more: during a write, each read may return the old value or the new.
template <RegisterValue T>
class flickering_register {
public:
    [[nodiscard]] T read() const noexcept
    {
        const u32 seen = edges_.load(seq_cst);
        return versions_[seen / 2 + (seen % 2 != 0 ? choose(2) : 0)];
    }

    void write(const T& value) noexcept
    {
        versions_[++writes_] = value;
        edges_.store(2 * writes_ - 1, seq_cst);
        edges_.store(2 * writes_, seq_cst);
    }

private:
    T versions_[most_versions]{};
    u32 writes_ = 0;
    /// Odd during a write.
    atomic<u32> edges_;
};

/// Atomic, in one step, so that the search of a construction above it goes deep.
template <RegisterValue T>
class ideal_register {
public:
    [[nodiscard]] T read(std::integral auto...) const noexcept { return versions_[current_.load(seq_cst)]; }

    void write(const T& value) noexcept
    {
        versions_[++writes_] = value;
        current_.store(writes_, seq_cst);
    }

private:
    T versions_[most_versions]{};
    u32 writes_ = 0;
    atomic<u32> current_;
};

template <RegisterValue T, unsigned>
using ideal_mrsw_register = ideal_register<T>;

} // namespace ksync::detail::model
