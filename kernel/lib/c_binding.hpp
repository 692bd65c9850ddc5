// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/config.h>
#include <ksync/ksync.h>
#include <ksync/platform.hpp>

// What the C interface's definitions share. Both the modules and libksync compile them.

// The kernel's public functions are C that adds context control and lockdep around a raw one.
#ifdef KSYNC_PLATFORM_KERNEL
#define KSYNC_RAW(function) function##_raw
#else
#define KSYNC_RAW(function) function
#endif

namespace ksync::detail {

/// The C++ object that lives in a C struct's word.
template <Object T, std::unsigned_integral Word>
T& object_in(Word& word) noexcept
{
    static_assert(sizeof(T) == sizeof(Word) && alignof(T) <= sizeof(Word));
    return reinterpret_cast<T&>(word);
}

} // namespace ksync::detail
