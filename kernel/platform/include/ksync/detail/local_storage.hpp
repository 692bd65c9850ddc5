// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/kernel.h>
#include <ksync/detail/vocabulary.hpp>

// A module's local storage is a per-CPU variable. C can reach it too, by DECLARE_PER_CPU() of ksync_NAME.
namespace ksync::detail {

#if (defined(__x86_64__) || defined(__aarch64__)) && !defined(KSYNC_WITHOUT_SMP)
extern "C" const std::uintptr_t ksync_per_cpu_offsets[] asm("__per_cpu_offset");

/// These architectures export their table of offsets, which saves a call in each handoff of a queued lock.
template <Object T>
[[gnu::always_inline]] inline T* copy_on_cpu(padded<T>& variable, u32 cpu) noexcept
{
    auto address = reinterpret_cast<std::uintptr_t>(&variable);
    // The compiler must not take the sum for an address within the variable.
    asm("" : "+r"(address));
    return reinterpret_cast<T*>(address + ksync_per_cpu_offsets[cpu]); // NOLINT(performance-no-int-to-ptr)
}
#else
template <Object T>
T* copy_on_cpu(padded<T>& variable, u32 cpu) noexcept
{
    return static_cast<T*>(ksync_kernel_per_cpu_ptr(&variable, cpu));
}
#endif

template <Object T, padded<T>& Variable>
struct local_storage {
    static T& own() noexcept { return *static_cast<T*>(ksync_kernel_this_cpu_ptr(&Variable)); }
    static T* own_if_any() noexcept { return &own(); }
    static T* try_own() noexcept { return &own(); }
    static T& at(u32 cpu) noexcept { return *copy_on_cpu(Variable, cpu); }

    /// Walks every possible CPU, so that hotplug needs no care.
    template <std::predicate<T&> F>
    static bool all(F holds) noexcept
    {
        for (u32 cpu = 0; ksync_kernel_find_possible_cpu(&cpu); ++cpu) {
            if (!holds(at(cpu)))
                return false;
        }
        return true;
    }
};

} // namespace ksync::detail

#define KSYNC_DECLARE_LOCAL(Type, name) \
    extern "C" padded<Type> ksync_##name; \
    using name = local_storage<Type, ksync_##name>

// The module loader copies that section for each CPU, but refuses it in a kernel without CONFIG_SMP.
#ifdef KSYNC_WITHOUT_SMP
#define KSYNC_DEFINE_LOCAL(name) constinit decltype(ksync_##name) ksync_##name
#else
#define KSYNC_DEFINE_LOCAL(name) [[gnu::section(".data..percpu")]] constinit decltype(ksync_##name) ksync_##name
#endif
