// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/c_platform.h>
#include <ksync/detail/vocabulary.hpp>

// A variable of libksync that is private to each thread, and that inline code reaches as `name()`.
//
// The address is found anew each time: a compiler takes it to be constant, but a fiber may resume on another thread.

#ifdef KSYNC_C_INLINES_THREAD_LOCALS
#define KSYNC_RETURN_THREAD_LOCAL(Type, name) \
    std::uintptr_t address = 0; \
    KSYNC_C_FIND_THREAD_LOCAL(address, name); \
    return *reinterpret_cast<std::add_pointer_t<Type>>(address)
#else
#define KSYNC_RETURN_THREAD_LOCAL(Type, name) return *ksync_find_##name()
#endif

#define KSYNC_DECLARE_THREAD_LOCAL(Type, name) \
    extern "C" [[gnu::returns_nonnull]] std::add_pointer_t<Type> ksync_find_##name() noexcept; \
    [[gnu::always_inline]] inline std::add_lvalue_reference_t<Type> name() noexcept \
    { \
        KSYNC_RETURN_THREAD_LOCAL(Type, name); \
    } \
    extern "C" KSYNC_THREAD_LOCAL Type ksync_##name

#define KSYNC_DEFINE_THREAD_LOCAL(name) \
    decltype(&ksync_##name) ksync_find_##name() noexcept \
    { \
        auto* found = &ksync_##name; \
        asm volatile("" : "+r"(found)); /* or link-time optimization would take this for constant, too */ \
        return found; \
    } \
    [[gnu::used]] constinit KSYNC_THREAD_LOCAL decltype(ksync_##name) ksync_##name {}
