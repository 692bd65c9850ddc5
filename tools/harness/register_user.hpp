// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/harness/container_user.hpp>

// One way to use a register.
namespace ksync::detail {

/// Each thread may read and write, under its own number.
template <typename R, typename T>
concept RegisterOf = requires(R& shared, const T& value)
{
    shared.write(0U, value);
    {
        shared.read(0U)
        } -> std::same_as<T>;
};

/// The catalog's register, with a harness's own value.
template <Object Listed, Item T>
using register_of = typename rebound<Listed, T, Listed::max_threads>::type;

template <RegisterOf<u64> Register>
operation record_write(Register& shared, u32 self, u32 value) noexcept
{
    shared.write(self, value);
    return {.what = verb::write, .value = value};
}

template <RegisterOf<u64> Register>
operation record_read(Register& shared, u32 self) noexcept
{
    const u64 found = shared.read(self);
    return {.what = verb::read, .result = static_cast<u32>(found)};
}

} // namespace ksync::detail
