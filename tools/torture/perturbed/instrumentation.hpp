// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

// Comes first in the perturbed copy. It includes the platform's headers with a few names moved aside, and puts
// instrumented ones in their place, so the library that ships needs no hook.

#define KSYNC_PERTURBS_ATOMICS 1

#include "hooks.h"

#include <bit>
#include <initializer_list>
#include <ksync/detail/rollback.hpp>
#include <ksync/detail/vocabulary.hpp>
#include <new>
#include <utility>

#define annotated shipped_annotated
#define annotate_fence shipped_annotate_fence
#include <ksync/detail/native/annotations.hpp>
#undef annotated
#undef annotate_fence

namespace ksync::detail {

[[gnu::always_inline]] inline void annotate_fence(memory_order order) noexcept
{
    if (order == seq_cst)
        ksync_perturbed_fence();
}

/// Precedes each access that goes to memory.
template <Object T>
class annotated {
public:
    [[gnu::always_inline]] annotated(const T* address, access how, memory_order) noexcept
    {
        ksync_perturb();
        if (how == access::load)
            ksync_perturbed_fence_for(reinterpret_cast<uintptr_t>(address), sizeof(T));
        else
            ksync_perturbed_fence();
    }

    ~annotated() {} // NOLINT(modernize-use-equals-default): keeps a variable from counting as unused
};

} // namespace ksync::detail

#define atomic shipped_atomic
#include <ksync/detail/native/atomic.hpp>
#undef atomic

namespace ksync {

template <detail::AtomicValue T>
class atomic : public shipped_atomic<T> {
public:
    using shipped_atomic<T>::shipped_atomic;

    [[gnu::always_inline]] T load(memory_order order) const noexcept
    {
        if (detail::u64 held = 0; ksync_perturbed_load(address(), sizeof(T), &held))
            return std::bit_cast<T>(static_cast<bits>(held));
        return shipped_atomic<T>::load(order);
    }

    [[gnu::always_inline]] void store(T value, memory_order order) noexcept
    {
        if (order == seq_cst || !ksync_perturbed_store(address(), sizeof(T), std::bit_cast<bits>(value)))
            shipped_atomic<T>::store(value, order);
    }

private:
    using bits = std::conditional_t<sizeof(T) <= 2, std::conditional_t<sizeof(T) == 1, detail::u8, detail::u16>,
                                    std::conditional_t<sizeof(T) == 4, detail::u32, detail::u64>>;

    [[nodiscard]] std::uintptr_t address() const noexcept { return reinterpret_cast<std::uintptr_t>(this); }
};

} // namespace ksync

#include <ksync/detail/native/os.h>
#define ksync_os_allocate(...) KSYNC_PERTURBED_ALLOCATION(ksync_os_allocate(__VA_ARGS__))
#define ksync_os_free(block) ksync_os_free(ksync_perturbed_freed(block))
#define ksync_os_job_schedule(job) (!ksync_perturbed_lacks_threads() && ksync_os_job_schedule(job))
#define ksync_os_log(line) (ksync_perturbed_takes_warning(line) ? void() : ksync_os_log(line))
#define ksync_os_misuse(what) (ksync_perturbed_takes_warning(what) ? void() : ksync_os_misuse(what))
#define heavy_fence shipped_heavy_fence
#define reader_stripes shipped_reader_stripes
#include <ksync/detail/native/system.hpp>
#undef heavy_fence
#undef reader_stripes
#undef ksync_os_allocate
#undef ksync_os_free
#undef ksync_os_job_schedule
#undef ksync_os_log
#undef ksync_os_misuse

// A system call would drain a real store buffer.
#define ksync_os_wake(...) (ksync_perturbed_fence(), ksync_os_wake(__VA_ARGS__))
#define threshold shipped_threshold
#define sleep_until shipped_sleep_until
#include <ksync/detail/native/wait.hpp>
#undef threshold
#undef sleep_until
#undef ksync_os_wake

namespace ksync::detail {

bool heavy_fence_reaches_others() noexcept;

inline void heavy_fence() noexcept
{
    ksync_perturb();
    heavy_fence_reaches_others() ? ksync_perturbed_heavy_fence() : ksync_perturbed_fence();
    shipped_heavy_fence();
}

template <Condition F>
bool sleep_until(F done, u64 timeout_ns)
{
    const bool held = shipped_sleep_until(done, ksync_perturbed_timeout(timeout_ns));
    if (!held)
        ksync_perturbed_timed_out(timeout_ns);
    return held;
}

/// So every CPU but the first has a high number.
inline constexpr u32 reader_stripes = 1;

/// A little more than the model's, since a run has more threads. What the model has to be told keeps some room.
constexpr u32 threshold(u32 tuned, u32 tiny = 0) noexcept
{
    const u32 small = tiny != 0 || tuned > 100 ? 4 : 2;
    return tuned < small ? tuned : small;
}

#define KSYNC_NOTES_SLOW_PATHS 1
inline void reach_slow_path(u32 number) noexcept { ksync_perturbed_reach(number); }

} // namespace ksync::detail

#define context_level shipped_context_level
#include <ksync/platform.hpp>
#undef context_level

namespace ksync::detail {

/// As if interrupts had nested, at times past the last node.
inline u32 context_level() noexcept { return ksync_perturbed_first_node(4); }

} // namespace ksync::detail
