// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/split_word.hpp>
#include <ksync/detail/native/system.hpp>
#include <ksync/sim/placement.hpp>
#include <ksync/sim/wait.hpp>

#include <ksync/detail/native/spin_timer.hpp>
#include <ksync/detail/no_kernel.hpp>
#include <ksync/detail/no_process.hpp>

// The simulator's platform: a program's atomics, in simulated time. The system behind
// it is in tools/sim/subjects/system.hpp.
namespace ksync::detail {

inline constexpr bool callers_may_run_callbacks = true;
/// As in userspace.
inline constexpr u32 numbered_threads = 32;

inline bool may_sleep_here() noexcept { return true; }
inline bool in_interrupt() noexcept { return false; }
inline void light_fence() noexcept {}
inline void throw_out_of_memory() noexcept {}

inline u32 thread_number_if_known() noexcept { return sim::this_core(); }
inline u32 thread_numbers_used() noexcept { return sim::core_count(); }
inline void give_thread_a_number() noexcept {}
inline std::uintptr_t thread_key() noexcept { return thread_id(); }
inline u32 local_number() noexcept { return sim::this_core(); }
inline u32 context_level() noexcept { return 0; }

template <Object T, typename Name>
class local_storage {
public:
    static T& own() noexcept { return at(local_number()); }
    static T* own_if_any() noexcept { return &own(); }
    static T* try_own() noexcept { return &own(); }

    static T& at(u32 core) noexcept
    {
        if (!std::exchange(is_placed_[core], true))
            keep_near(elements_[core], core);
        return elements_[core].value;
    }

    template <std::predicate<T&> F>
    static bool all(F holds) noexcept
    {
        for (u32 core = 0; core < sim::core_count(); ++core) {
            if (!holds(at(core)))
                return false;
        }
        return true;
    }

private:
    static inline constinit padded<T> elements_[sim::most_cores];
    static inline constinit bool is_placed_[sim::most_cores];
};

} // namespace ksync::detail

#define KSYNC_DECLARE_LOCAL(Type, name) using name = local_storage<Type, struct name##_tag>

#include <ksync/detail/lasting_thread_word.hpp>
#include <ksync/detail/platform_contract.hpp>
