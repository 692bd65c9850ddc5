// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

// By its whole path, since the simulator's builds have another platform's folder.
#include <tools/model/include/ksync/model/engine.hpp>

/// The line that called this function, which must therefore have no caller that could inline it.
#define KSYNC_RETURN_SITE \
    ksync::detail::model::site::of_call(static_cast<const std::byte*>(__builtin_return_address(0)))
#define KSYNC_PLACE(address, size) \
    ksync::detail::model::place { reinterpret_cast<std::byte*>(address), static_cast<ksync::detail::u32>(size) }
