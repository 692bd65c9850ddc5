// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <type_traits>

namespace ksync {
namespace detail {

template <typename E>
concept WaitStatus = std::is_enum_v<E> && requires
{
    E::no_timeout;
    E::timeout;
};

} // namespace detail

/// Converts to std::cv_status and compares with it, without the header that a module lacks.
class cv_status {
public:
    enum outcome : bool { no_timeout, timeout };

    constexpr cv_status(outcome ended = no_timeout) noexcept : ended_(ended) {}

    constexpr operator outcome() const noexcept { return ended_; }

    template <detail::WaitStatus E>
    constexpr operator E() const noexcept
    {
        return ended_ == timeout ? E::timeout : E::no_timeout;
    }

    template <detail::WaitStatus E>
    constexpr bool operator==(E other) const noexcept
    {
        return (ended_ == timeout) == (other == E::timeout);
    }

    constexpr bool operator==(const cv_status&) const noexcept = default;

private:
    outcome ended_;
};

} // namespace ksync
