// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/config.h>
#include <ksync/ksync.h>
#include <ksync/ksync.hpp>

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

/// Likewise, for one that takes several.
template <Object T, std::size_t Count>
T& object_in(u64 (&words)[Count]) noexcept
{
    static_assert(sizeof(T) <= sizeof(words) && alignof(T) <= alignof(std::uintptr_t));
    return reinterpret_cast<T&>(words);
}

} // namespace ksync::detail

#define KSYNC_DEFINE_RAW_LOCK(name, Lock) \
    extern "C" void KSYNC_RAW(name##_lock)(name##_t * lock) { ksync::detail::object_in<Lock>(lock->word).lock(); } \
    extern "C" void KSYNC_RAW(name##_unlock)(name##_t * lock) { ksync::detail::object_in<Lock>(lock->word).unlock(); }

#define KSYNC_DEFINE_RAW_TRYLOCK(name, Lock) \
    extern "C" bool KSYNC_RAW(name##_trylock)(name##_t * lock) \
    { \
        return ksync::detail::object_in<Lock>(lock->word).try_lock(); \
    }

#define KSYNC_DEFINE_RAW_RWLOCK(name, Lock) \
    KSYNC_DEFINE_RAW_LOCK(name, Lock) \
    KSYNC_DEFINE_RAW_TRYLOCK(name, Lock) \
    extern "C" void KSYNC_RAW(name##_lock_shared)(name##_t * lock) \
    { \
        ksync::detail::object_in<Lock>(lock->word).lock_shared(); \
    } \
    extern "C" bool KSYNC_RAW(name##_trylock_shared)(name##_t * lock) \
    { \
        return ksync::detail::object_in<Lock>(lock->word).try_lock_shared(); \
    } \
    extern "C" void KSYNC_RAW(name##_unlock_shared)(name##_t * lock) \
    { \
        ksync::detail::object_in<Lock>(lock->word).unlock_shared(); \
    }
