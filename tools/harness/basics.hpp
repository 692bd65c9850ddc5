// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/catalog_entry.hpp>
#include <ksync/detail/text.hpp>
#include <ksync/platform.hpp>
#include <tools/harness/host.h>
#include <tools/harness/min_max.hpp>

// Harness code is freestanding, like the algorithms, so that modules can hold it.

namespace ksync::detail {

#ifdef KSYNC_PLATFORM_KERNEL
inline constexpr bool in_kernel = true;
#else
inline constexpr bool in_kernel = false;
#endif

enum class platform_kind : u8 { user, kernel, simulator };

/// `part / whole` times 10 to the power `decimals`, by long division, so that no product overflows.
constexpr u64 scaled_ratio(u64 part, u64 whole, u32 decimals) noexcept
{
    u64 quotient = part / whole;
    for (; decimals > 0; --decimals) {
        part = part % whole * 10;
        quotient = quotient * 10 + part / whole;
    }
    return quotient;
}

/// Microseconds, in the shape of a std::chrono::duration.
struct brief_wait {
    struct period {
        static constexpr std::intmax_t num = 1;
        static constexpr std::intmax_t den = 1000000;
    };

    u32 ticks = 0;

    [[nodiscard]] u32 count() const noexcept { return ticks; }
};

/// SplitMix64 (Steele, Lea and Flood, 2014).
class random_numbers {
public:
    constexpr explicit random_numbers(u64 seed = 0) noexcept : state_(seed) {}

    u64 next() noexcept
    {
        u64 mixed = state_ += scatter(1);
        mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
        mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
        return mixed ^ mixed >> 31;
    }

    u32 below(u32 limit) noexcept { return static_cast<u32>((next() >> 32) * limit >> 32); }

    bool one_in(u32 odds) noexcept { return below(odds) == 0; }

private:
    u64 state_;
};

/// Owns default-constructed objects. Empty if memory ran out.
template <Object T>
class heap_array : non_movable {
public:
    explicit heap_array(u32 count) noexcept : items_(allocate_array<T>(larger(count, 1U))), count_(items_ ? count : 0)
    {
        for (T& item : *this)
            new (&item) T();
    }

    ~heap_array()
    {
        for (T& item : *this)
            item.~T();
        free_array(items_);
    }

    explicit operator bool() const noexcept { return items_ != nullptr; }
    [[nodiscard]] u32 size() const noexcept { return count_; }
    [[nodiscard]] T* begin() const noexcept { return items_; }
    [[nodiscard]] T* end() const noexcept { return items_ + count_; }
    T& operator[](u32 index) const noexcept { return items_[index]; }

private:
    T* items_;
    u32 count_;
};

/// Where a subject of a harness comes from.
enum class origin : u8 {
    ours,
    /// Somebody else's: a control in torture, and a peer in the benchmark.
    peer,
    /// Wrong on purpose, so it runs only when named.
    planted,
};

} // namespace ksync::detail
