// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <dlfcn.h>
#include <ksync/platform.hpp>
#include <string_view>

// Finds the function of glibc that one of ours hides.
namespace ksync::detail::preload {

inline bool has_older_version([[maybe_unused]] std::string_view name) noexcept
{
#if defined(__x86_64__) || defined(__i386__)
    return name.starts_with("pthread_cond") && name != "pthread_cond_clockwait";
#else
    return false;
#endif
}

/// Found at its first use, which may come before our constructor.
template <auto& Ours>
auto* original(const char* name) noexcept
{
    using function = decltype(&Ours);
    static constinit atomic<function> known;
    function found = known.load(relaxed);
    if (!found) {
        // In some glibcs dlsym() gives the older version. Neither call may fail: its error message would allocate.
        found = reinterpret_cast<function>(has_older_version(name) ? dlvsym(RTLD_NEXT, name, "GLIBC_2.3.2")
                                                                   : dlsym(RTLD_NEXT, name));
        known.store(found, relaxed);
    }
    return found;
}

#define KSYNC_ORIGINAL(name) original<name>(#name)

} // namespace ksync::detail::preload
