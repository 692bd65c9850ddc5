// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>

namespace ksync::detail {

constexpr bool same_text(const char* left, const char* right) noexcept
{
    while (*left != '\0' && *left == *right) {
        ++left;
        ++right;
    }
    return *left == *right;
}

/// A number with three decimals, since the kernel has no floating point.
struct thousandths {
    u64 value;
};

/// One line of text, built without the hosted library. What does not fit is dropped.
class text {
public:
    static constexpr std::size_t capacity = 255;

    [[gnu::noinline]] text& operator<<(const char* string) noexcept
    {
        while (*string != '\0')
            *this << *string++;
        return *this;
    }

    text& operator<<(char character) noexcept
    {
        if (size_ < capacity)
            characters_[size_++] = character;
        return *this;
    }

    template <std::unsigned_integral Number>
    text& operator<<(Number number) noexcept
    {
        return append_number(number);
    }

    text& operator<<(thousandths number) noexcept
    {
        *this << number.value / 1000;
        u64 rest = number.value % 1000;
        if (rest != 0)
            *this << '.';
        for (; rest != 0; rest = rest % 100 * 10)
            *this << rest / 100;
        return *this;
    }

    void clear() noexcept
    {
        while (size_ > 0)
            characters_[--size_] = '\0';
    }

    /// Adds the newline even to a full line.
    text& end_line() noexcept
    {
        size_ -= size_ == capacity ? 1 : 0;
        return *this << '\n';
    }

    [[nodiscard]] const char* c_str() const noexcept { return characters_; }
    [[nodiscard]] std::size_t size() const noexcept { return size_; }

private:
    [[gnu::noinline]] text& append_number(u64 number) noexcept
    {
        u64 scale = 1;
        while (number / scale >= 10)
            scale *= 10;
        for (; scale != 0; scale /= 10)
            *this << static_cast<char>('0' + number / scale % 10);
        return *this;
    }

    char characters_[capacity + 1]{};
    std::size_t size_ = 0;
};

} // namespace ksync::detail
