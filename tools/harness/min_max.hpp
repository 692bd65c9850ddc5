// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <concepts>

namespace ksync::detail {

template <std::totally_ordered T>
constexpr T smaller(T left, T right) noexcept
{
    return right < left ? right : left;
}

template <std::totally_ordered T>
constexpr T larger(T left, T right) noexcept
{
    return left < right ? right : left;
}

} // namespace ksync::detail
