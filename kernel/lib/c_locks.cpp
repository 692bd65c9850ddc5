// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The functions of each line of KSYNC_C_LOCKS. Kbuild compiles this once for each module that holds locks.
#include "c_binding.hpp"

#include <ksync/detail/family/lock.hpp>
#include <ksync/detail/family/rwlock.hpp>

#ifdef KSYNC_PLATFORM_KERNEL
#include "c_access.hpp"
#else
struct ksync::detail::c_access {
    /// This library is not built for ThreadSanitizer, and so learns of it only at run time.
    template <Object Lock>
    static void keep_readers_apart([[maybe_unused]] Lock& lock) noexcept
    {
#ifdef KSYNC_BUILDS_LIBRARY
        if constexpr (requires { lock.state_.keep_readers_apart(); }) {
            if (__tsan_acquire) [[unlikely]]
                lock.state_.keep_readers_apart();
        }
#endif
    }
};
#endif

namespace {

using ksync::detail::Object;

/// The lock lies at the first address that suits it, so that a C struct which holds one may come from malloc().
template <Object Lock, Object Storage, Object Raw>
Lock& lock_within(Raw* raw) noexcept
{
    constexpr std::size_t most_padding = alignof(Lock) > alignof(Storage) ? alignof(Lock) - alignof(Storage) : 0;
    static_assert(sizeof(Lock) + most_padding <= sizeof(Storage), "its storage in KSYNC_C_LOCKS is too small");
    const std::size_t padding = most_padding == 0 ? 0 : -reinterpret_cast<std::uintptr_t>(raw) % alignof(Lock);
    Lock& lock = *reinterpret_cast<Lock*>(reinterpret_cast<std::byte*>(raw) + padding);
#ifndef KSYNC_PLATFORM_KERNEL
    ksync::detail::c_access::keep_readers_apart(lock);
#endif
    return lock;
}

} // namespace

// Where lock() returns another type than the line's second column says, this conflicts with the declaration.
#define KSYNC_DEFINE_FUNCTION(name, function, member) \
    extern "C" auto KSYNC_RAW(name##_##function)(name##_t * raw)->decltype(lock_of(raw).member()) \
    { \
        return lock_of(raw).member(); \
    }

#ifdef KSYNC_PLATFORM_KERNEL
using ksync::detail::c_access;

// Only a form that C inlines has a use for the second.
#define KSYNC_DEFINE_TAKING(name, form) \
    extern "C" int name##_lock##form##_raw(name##_t* raw, ksync_wait how) \
    { \
        return c_access::lock##form(lock_of(raw), how); \
    } \
    extern "C" int name##_resume##form##_raw(name##_t* raw, ksync_wait how, uint32_t attempt) \
    { \
        return c_access::resume##form(lock_of(raw), how, attempt); \
    }

#define KSYNC_DEFINE_IS_LOCKED(name) \
    bool name##_is_locked(const name##_t* raw) { return c_access::is_locked(lock_of(const_cast<name##_t*>(raw))); }
#else
#define KSYNC_DEFINE_TAKING(name, form) KSYNC_DEFINE_FUNCTION(name, lock##form, lock##form)
#define KSYNC_DEFINE_IS_LOCKED(name)
#endif

#define KSYNC_DEFINE_FORM(name, form) \
    KSYNC_DEFINE_TAKING(name, form) \
    KSYNC_DEFINE_FUNCTION(name, trylock##form, try_lock##form) \
    KSYNC_DEFINE_FUNCTION(name, unlock##form, unlock##form)

#define KSYNC_DEFINE_LOCK(name, readers, Class, storage) \
    static ksync::Class& lock_of(name##_t* raw) noexcept \
    { \
        struct members { \
            storage; \
        }; \
        return lock_within<ksync::Class, members>(raw); \
    } \
    KSYNC_DEFINE_IS_LOCKED(name) \
    KSYNC_FORMS_##readers(KSYNC_DEFINE_FORM, name)

#ifdef KSYNC_PLATFORM_KERNEL
#define KSYNC_IS_HERE(module) KSYNC_IN_MODULE_##module
#else
#define KSYNC_IS_HERE(module) 1
#endif

// The assertion is there to name a switch or a module that does not exist.
#define KSYNC_DEFINE_C_LOCK(name, waiter, readers, Class, symbol, module, storage) \
    static_assert(KSYNC_CONFIG_##symbol + KSYNC_IS_HERE(module) >= 0); \
    KSYNC_IF(KSYNC_IS_HERE(module), KSYNC_IF_BUILT(waiter, symbol, KSYNC_DEFINE_LOCK))(name, readers, Class, storage)

KSYNC_C_LOCKS(KSYNC_DEFINE_C_LOCK)
