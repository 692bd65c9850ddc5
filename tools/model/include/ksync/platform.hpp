// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/model/atomic.hpp>

#include <new>
#include <utility>

#define KSYNC_NOTES_SLOW_PATHS 1

// The model checker's platform. Globals start afresh in each execution, and sizes are as small
// as they can be while still showing their effects.
namespace ksync {

template <detail::Condition F>
void spin_until(F done)
{
    const std::size_t mark = detail::model::begin_wait();
    while (!done())
        detail::model::wait_again(mark);
    detail::model::end_wait();
}

namespace detail {

using model::now_ns;
using model::site;

inline constexpr bool under_thread_sanitizer = false;

inline void compiler_fence() noexcept {}
inline void fence_after_rmw(site at = site()) noexcept { model::fence(model::reach::ordinary, seq_cst, at); }
inline void light_fence(site at = site()) noexcept { model::fence(model::reach::light, seq_cst, at); }
inline void heavy_fence(site at = site()) noexcept { model::fence(model::reach::heavy, seq_cst, at); }

constexpr u32 threshold(u32 tuned, u32 tiny = 0) noexcept { return tiny != 0 ? tiny : tuned > 100 ? 2 : 1; }
inline void pause() noexcept {}

/// The scenario's goals are this many of the first slow paths.
inline constinit u32 slow_path_goals = 0;

inline void reach_slow_path(u32 number) noexcept
{
    if (number < slow_path_goals)
        model::reach_goal(number);
}

inline void spin_for(u32) noexcept {}
inline void yield_cpu() noexcept {}
inline bool may_sleep_here() noexcept { return true; }

template <Poll F>
void spin_with_backoff(F poll)
{
    spin_until([&] { return poll() == 0; });
}

template <Poll F>
void spin_with_long_backoff(u32, F poll)
{
    spin_with_backoff(poll);
}

/// A brief wait is one poll: several that fail are no different from one.
template <Condition F>
bool spin_briefly(u32, F done)
{
    // Marked as a wait, or several in a row would pass for a loop that must be blocked.
    model::begin_wait();
    const bool held = done();
    model::end_wait();
    return held;
}

template <Condition F>
bool poll_at_intervals(u32, u32, F done)
{
    return spin_briefly(0, done);
}

template <Condition F>
bool poll_before_parking(poll_plan, u64, F done)
{
    return spin_briefly(0, done);
}

template <Condition F>
bool poll_lock_before_parking(u64, F take)
{
    return spin_briefly(0, take);
}

/// Every poll is a tick, and any may be the timeout. None has to be, so a wait that only a timeout ends is a deadlock.
struct spin_timer {
    constexpr spin_timer(u64, u64) noexcept {}
    static timer_event after_poll() noexcept { return model::is_unlucky() ? timer_event::timeout : timer_event::tick; }
};

struct parking_cpu {
    static void note_woken() noexcept {}
    static void note_running() noexcept {}
};

template <Condition F>
bool sleep_until(F done, u64)
{
    spin_until(done);
    return true;
}

inline void park(const atomic<u32>& word, u32 expected, u64 timeout_ns = endless, site at = site()) noexcept
{
    model::park(word.where(), expected, timeout_ns, at);
}

inline void wake_one(const atomic<u32>* word, site at = site()) noexcept
{
    model::wake(reinterpret_cast<const std::byte*>(word), false, at);
}
inline void wake_all(const atomic<u32>* word, site at = site()) noexcept
{
    model::wake(reinterpret_cast<const std::byte*>(word), true, at);
}

inline constexpr u32 reader_stripes = 2;
inline constexpr u32 max_thread_slots = model::most_threads;
/// So that a third thread gets no number.
inline constexpr u32 numbered_threads = 2;
inline constexpr bool callers_may_run_callbacks = true;

/// What a scenario can arrange for a thread.
struct thread_storage {
    u32 moves = 0;
    u32 context_level = 0;
    /// Its local number is 0, as if it ran on that CPU.
    bool shares_number = false;
    bool lacks_threads = false;
    bool may_lack_memory = false;
    bool is_in_interrupt = false;
    /// A walk of local storage passes over the others, as in userspace.
    bool is_registered = false;
    /// Under a `scheduler`.
    u32 cpu = 0;
    bool is_second_task = false;
};

/// A scenario may set this. Then its threads are tasks on two CPUs, local storage is a CPU's, and a task that has
/// preemption off keeps the others from its CPU.
struct scheduler {
    static constexpr u32 cpus = 2;

    virtual void disable_preemption() noexcept = 0;
    virtual void enable_preemption() noexcept = 0;

protected:
    ~scheduler() = default;
};

inline constinit scheduler* running_scheduler = nullptr;

#define KSYNC_PLATFORM_HAS_PREEMPTION 1

inline void disable_preemption() noexcept
{
    if (running_scheduler)
        running_scheduler->disable_preemption();
}

inline void enable_preemption() noexcept
{
    if (running_scheduler)
        running_scheduler->enable_preemption();
}

inline constinit thread_storage all_thread_storage[model::most_threads];
inline thread_storage& own_storage() noexcept { return all_thread_storage[model::this_thread()]; }

template <Object T>
T& the_one() noexcept
{
    static constinit T instance;
    return instance;
}

template <Object T>
u64 address_hash(const T*) noexcept
{
    return 0;
}

template <Object T>
void keep_near(const T&, u32) noexcept
{}

inline bool in_interrupt() noexcept { return own_storage().is_in_interrupt; }
inline u32 thread_id() noexcept
{
    return model::this_thread() + 1 + (own_storage().is_second_task ? model::most_threads : 0);
}
inline std::uintptr_t thread_key() noexcept { return thread_id(); }
/// Threads 0 and 1 share a node.
inline u32 current_node() noexcept { return model::this_thread() / 2; }
inline u32 thread_number_if_known() noexcept { return model::this_thread(); }
inline u32 thread_numbers_used() noexcept { return model::thread_count(); }
inline void give_thread_a_number() noexcept {}
inline u32 usable_cpus() noexcept { return model::most_threads; }
/// Threads migrate at every call.
inline u32 current_cpu() noexcept { return model::this_thread() + own_storage().moves++; }

inline u32 local_number() noexcept { return own_storage().shares_number ? 0 : model::this_thread(); }
inline u32 context_level() noexcept { return own_storage().context_level; }

template <Object T, typename Name>
class local_storage {
public:
    static T& own() noexcept
    {
        own_storage().is_registered = true;
        return at(running_scheduler ? own_storage().cpu : model::this_thread());
    }

    static T* own_if_any() noexcept { return own_storage().is_registered ? &own() : nullptr; }
    static T* try_own() noexcept { return &own(); }
    static T& at(u32 thread) noexcept { return elements_[thread]; }

    template <std::predicate<T&> F>
    static bool all(F holds) noexcept
    {
        for (u32 thread = 0; thread < (running_scheduler ? scheduler::cpus : model::thread_count()); ++thread) {
            if ((running_scheduler || all_thread_storage[thread].is_registered) && !holds(at(thread)))
                return false;
        }
        return true;
    }

private:
    static inline constinit T elements_[model::most_threads];
};

#define KSYNC_DECLARE_LOCAL(Type, name) using name = local_storage<Type, struct name##_tag>

inline void log_line(const char*) noexcept {}
inline void report_misuse(const char* what, site at = site()) noexcept { model::fail(what, at); }
inline void throw_out_of_memory() noexcept {}

template <Object T>
T* allocate_array(std::size_t count) noexcept
{
    const bool fails = own_storage().may_lack_memory && model::is_unlucky();
    return fails ? nullptr : reinterpret_cast<T*>(model::allocate(count * sizeof(T)));
}

template <Object T>
void free_array(T* room, site at = site()) noexcept
{
    if (room)
        model::deallocate(reinterpret_cast<const std::byte*>(room), at);
}

template <Object T, typename... Arguments>
requires std::constructible_from<T, Arguments...> T* create(Arguments&&... arguments)
{
    T* const room = allocate_array<T>(1);
    return room ? new (room) T(std::forward<Arguments>(arguments)...) : nullptr;
}

template <Object T>
void destroy(T* object, site at = site()) noexcept
{
    if (object)
        object->~T();
    free_array(object, at);
}

template <Object Owner>
class background_job final : model::job {
public:
    constexpr explicit background_job(Owner& owner) noexcept : owner_(&owner) {}

    [[nodiscard]] bool schedule() noexcept
    {
        // A real job has state of its own, so the caller must order its calls.
        was_scheduled_.set(true);
        if (own_storage().lacks_threads)
            return false;
        model::schedule(*this);
        return true;
    }

    void stop() noexcept {}

private:
    void run() noexcept override { owner_->run_in_background(); }

    Owner* owner_;
    plain<bool> was_scheduled_;
};

} // namespace detail
} // namespace ksync

#include <ksync/detail/no_kernel.hpp>
#include <ksync/detail/no_process.hpp>

#include <ksync/detail/platform_contract.hpp>
