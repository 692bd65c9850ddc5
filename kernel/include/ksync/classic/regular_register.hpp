// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/safe_register.hpp>

// Regular registers have one writer. A read returns the last value written before it, or that of a write that it
// overlaps. So of two reads during one write, the first may see the new value and the second the old.
namespace ksync {

/// A regular bit from a safe one. It is written only when it changes, so that "anything" is the old value or the new.
/// If the safe bit has numbered readers, so has this.
///
/// Source: Lamport, "On Interprocess Communication", Distributed Computing 1(2), 1986.
template <detail::Object SafeBit = safe_register<bool>>
class regular_bit {
public:
    template <std::integral... Number>
    requires detail::ReadableBy<SafeBit, Number...>
    [[nodiscard]] bool read(Number... self) const noexcept { return bit_.read(self...); }

    void write(bool value) noexcept
    {
        if (std::exchange(written_, value) != value)
            bit_.write(value);
    }

    /// For the writer alone.
    [[nodiscard]] bool written() const noexcept { return written_; }

private:
    SafeBit bit_;
    bool written_ = false;
};

/// Regular, for the numbers below `Values`, from regular bits. The value is the place of the lowest bit that is set.
/// The writer clears downwards and a reader looks upwards, so a reader that misses one set bit finds a newer one.
///
/// Source: Lamport, as above.
template <unsigned Values, detail::Object RegularBit = regular_bit<>>
requires(Values >= 2) class unary_register {
public:
    template <std::integral... Number>
    requires detail::ReadableBy<RegularBit, Number...>
    [[nodiscard]] unsigned read(Number... self) const noexcept
    {
        unsigned value = 0;
        while (value < Values - 1 && cleared_[value].read(self...))
            ++value;
        return value;
    }

    void write(unsigned value) noexcept
    {
        if (value >= Values) [[unlikely]]
            return detail::report_misuse("a unary_register is given a value beyond its range");
        if (value < Values - 1)
            cleared_[value].write(false);
        while (value-- > 0)
            cleared_[value].write(true);
    }

private:
    /// Inverted, so that the value starts as 0. The highest bit would always be set, and is left out.
    RegularBit cleared_[Values - 1];
};

/// Regular, for one reader and a value of any width, from four safe slots and four regular bits. A timestamp in unary
/// would need 2^64 bits. The writer avoids the pair of slots that the reader has announced, and within a pair the slot
/// that it filled last, so no slot is read while it is written. It starts as zero bytes.
///
/// Source: Simpson, "Four-Slot Fully Asynchronous Communication Mechanism", IEE Proceedings E 137(1), 1990.
template <detail::RegisterValue T, template <typename> class Safe = safe_register>
class regular_register {
public:
    [[nodiscard]] T read() noexcept
    {
        const bool pair = latest_pair_.read();
        readers_pair_.write(pair);
        return slots_[pair][latest_slot_[pair].read()].read();
    }

    void write(const T& value) noexcept
    {
        const bool pair = !readers_pair_.read();
        const bool slot = !latest_slot_[pair].written();
        slots_[pair][slot].write(value);
        latest_slot_[pair].write(slot);
        latest_pair_.write(pair);
    }

private:
    using bit = regular_bit<Safe<bool>>;

    Safe<T> slots_[2][2];
    bit latest_slot_[2];
    bit latest_pair_;
    bit readers_pair_;
};

} // namespace ksync
