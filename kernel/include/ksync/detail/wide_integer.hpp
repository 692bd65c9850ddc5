// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>

namespace ksync::detail {

/// Also __int128, which std::integral lacks in a strict mode.
template <typename T>
concept Integer = !std::is_class_v<T> && requires(T value)
{
    value >> 1;
};

/// A signed integer of 320 bits. A kernel has neither floating point nor the library calls that divide wide types.
class wide_integer {
public:
    template <Integer T>
    constexpr explicit wide_integer(T value) noexcept
    {
        auto rest = +value;
        for (u32& digit : digits_) {
            digit = static_cast<u32>(rest);
            rest = rest >> digit_bits / 2 >> digit_bits / 2; // in two steps, since it may have no more bits than that
        }
    }

    constexpr wide_integer& operator-=(const wide_integer& other) noexcept
    {
        u64 borrow = 0;
        for (u32 place = 0; place < size; ++place) {
            const u64 difference = u64{digits_[place]} - other.digits_[place] - borrow;
            digits_[place] = static_cast<u32>(difference);
            borrow = difference >> digit_bits & 1;
        }
        return *this;
    }

    [[nodiscard]] constexpr wide_integer times(u64 factor) const noexcept
    {
        wide_integer product(0);
        for (u32 shift = 0; factor != 0; ++shift, factor >>= digit_bits) {
            u64 carry = 0;
            for (u32 place = shift; place < size; ++place, carry >>= digit_bits) {
                carry += u64{digits_[place - shift]} * static_cast<u32>(factor) + product.digits_[place];
                product.digits_[place] = static_cast<u32>(carry);
            }
        }
        return product;
    }

    /// Rounds down. This must not be negative, nor the divisor above 2^63.
    [[nodiscard]] constexpr wide_integer divided_by(u64 divisor) const noexcept
    {
        if (divisor == 1)
            return *this;
        wide_integer quotient(0);
        u64 rest = 0;
        for (u32 bit = size * digit_bits; bit-- > 0;) {
            rest = 2 * rest + (digits_[bit / digit_bits] >> bit % digit_bits & 1);
            if (rest >= divisor) {
                rest -= divisor;
                quotient.digits_[bit / digit_bits] |= 1U << bit % digit_bits;
            }
        }
        return quotient;
    }

    [[nodiscard]] constexpr bool is_negative() const noexcept { return digits_[size - 1] >> (digit_bits - 1) != 0; }

    /// This must not be negative.
    [[nodiscard]] constexpr u64 at_most(u64 most) const noexcept
    {
        for (u32 place = 2; place < size; ++place) {
            if (digits_[place] != 0)
                return most;
        }
        const u64 value = u64{digits_[1]} << digit_bits | digits_[0];
        return value < most ? value : most;
    }

private:
    static constexpr u32 digit_bits = 32;
    static constexpr u32 size = 10;

    /// The least significant first.
    u32 digits_[size]{};
};

} // namespace ksync::detail
