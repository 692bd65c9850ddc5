// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/model/jobs.hpp>

#include <new>
#include <utility>

#define KSYNC_NOTES_SLOW_PATHS 1
#define KSYNC_PLATFORM_PRUNES_POLLS 1

// The model checker's platform. Globals start afresh in each execution, and sizes are as small
// as they can be while still showing their effects. A user's program compiles this with instrumentation, so its own
// bookkeeping is free of races too.
namespace ksync {

namespace detail::model {

/// The threads of the scenario's script, or 0 in a program.
inline constinit u32 scripted_threads = 0;

/// Above the number of each thread but the jobs'.
inline u32 thread_count() noexcept { return scripted_threads != 0 ? scripted_threads : handle_limit(); }

/// A failed poll that has changed no atomic is not repeated on the same values.
template <Condition F>
void poll_until(F done)
{
    for (u32 mark = begin_wait(); !done();)
        mark = wait_again(mark);
}

} // namespace detail::model

#ifdef KSYNC_MODEL_FINDS_LOOPS
/// A user's condition may have state, and here the checker sees whether a pass has changed it.
inline namespace instrumented_waits {

template <detail::Condition F>
void spin_until(F done)
{
    while (!done()) {}
}

} // namespace instrumented_waits
#else
template <detail::Condition F>
void spin_until(F done)
{
    detail::model::poll_until<F&>(done);
}
#endif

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

/// A bit for each slow path that is among the scenario's goals, which are in the same order.
inline constinit u64 slow_path_goals = 0;

inline void reach_slow_path(u32 number) noexcept
{
    if (const u64 bit = u64{1} << number; (slow_path_goals & bit) != 0)
        model::reach_goal(static_cast<u32>(std::popcount(slow_path_goals & (bit - 1))));
}

inline void spin_for(u32) noexcept {}
inline void yield_cpu() noexcept {}
inline bool may_sleep_here() noexcept { return true; }

template <Poll F>
void spin_with_backoff(F poll)
{
    model::poll_until([&] { return poll() == 0; });
}

template <Poll F>
void spin_with_long_backoff(u32, F poll)
{
    spin_with_backoff(poll);
}

template <memory_order Order>
void spin_to_set(atomic<bool>& flag, site at = site()) noexcept
{
    model::modify(flag.where(), {.react = model::reactions::exchange_zero, .first = 1, .success = Order}, at);
}

/// A brief wait is one poll: several that fail are no different from one. And one that fails without effect is left
/// out, since it can only take behaviours away.
template <Condition F>
bool spin_briefly(u32, F done)
{
    // A scenario's first thread only sets up and checks, which need not multiply the search.
    if (model::scripted_threads != 0 && model::this_handle() == 0)
        return done();
    if (model::choose(2) != 0)
        return false;
    const u32 mark = model::begin_wait();
    if (done())
        return true;
    model::retract_poll(mark);
    return false;
}

template <Condition F>
bool poll_at_intervals(u32, u32, F done)
{
    return spin_briefly(0, done);
}

template <Condition F>
bool poll_before_parking(poll_plan, u64 timeout_ns, F done)
{
    return timeout_ns == 0 ? static_cast<bool>(done()) : spin_briefly(0, done);
}

template <Condition F>
bool poll_lock_before_parking(u64, F take, u32 = 1)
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
    model::poll_until<F&>(done);
    return true;
}

inline void park(const atomic<u32>& word, u32 expected, u64 timeout_ns = endless, site at = site()) noexcept
{
    model::park(word.where(), expected, timeout_ns, at);
}

inline void wake_one(const atomic<u32>* word, site at = site()) noexcept
{
    model::wake(reinterpret_cast<const std::byte*>(word), 1, at);
}
inline void wake_all(const atomic<u32>* word, site at = site()) noexcept
{
    model::wake(reinterpret_cast<const std::byte*>(word), ~u32{0}, at);
}

inline constexpr u32 reader_stripes = 2;
inline constexpr u32 max_thread_slots = std::bit_floor(model::thread_numbers);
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
    bool has_local_storage = false;
    /// A walk of local storage passes over the others, as in userspace. No other field is another thread's to read.
    atomic<bool> is_listed;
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

inline constinit thread_storage all_thread_storage[model::thread_numbers];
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
void prefetch_to_write(const T*) noexcept
{}

template <Object T>
void keep_near(const T&, u32) noexcept
{}

inline bool in_interrupt() noexcept { return own_storage().is_in_interrupt; }
inline u32 thread_id() noexcept
{
    return model::this_thread() + 1 + (own_storage().is_second_task ? model::thread_numbers : 0);
}
inline std::uintptr_t thread_key() noexcept { return thread_id(); }
/// Threads 0 and 1 share a node.
inline u32 current_node() noexcept { return model::this_thread() / 2; }
inline u32 thread_number_if_known() noexcept { return model::this_thread(); }
inline u32 thread_numbers_used() noexcept { return model::thread_count(); }
inline void give_thread_a_number() noexcept {}
inline u32 usable_cpus() noexcept { return 4; }
/// Threads migrate at every call.
inline u32 current_cpu() noexcept
{
    u32& moves = own_storage().moves;
    return model::this_thread() + std::exchange(moves, (moves + 1) % usable_cpus());
}

inline u32 local_number() noexcept { return own_storage().shares_number ? 0 : model::this_thread(); }
inline u32 context_level() noexcept { return own_storage().context_level; }

inline void list_this_thread() noexcept
{
    thread_storage& own = own_storage();
    if (std::exchange(own.has_local_storage, true) || running_scheduler || own.is_listed.load(relaxed))
        return;
    own.is_listed.store(true, relaxed);
    model::fence(model::reach::implied, seq_cst, site()); // pairs with the fence before a walk
}

template <Object T, typename Name>
class local_storage {
public:
    static T& own() noexcept
    {
        list_this_thread();
        return at(running_scheduler ? own_storage().cpu : model::this_thread());
    }

    static T* own_if_any() noexcept { return own_storage().has_local_storage ? &own() : nullptr; }
    static T* try_own() noexcept { return &own(); }
    static T& at(u32 thread) noexcept { return elements_[thread]; }

    template <std::predicate<T&> F>
    static bool all(F holds) noexcept
    {
        if (running_scheduler)
            return all_between(0, scheduler::cpus, holds);
        return all_between(0, model::thread_count(), holds) &&
               all_between(model::thread_numbers - model::numbered_jobs, model::thread_numbers, holds);
    }

private:
    template <std::predicate<T&> F>
    static bool all_between(u32 first, u32 end, F& holds) noexcept
    {
        for (u32 thread = first; thread < end; ++thread) {
            if ((running_scheduler || all_thread_storage[thread].is_listed.load(relaxed)) && !holds(at(thread)))
                return false;
        }
        return true;
    }

    static inline constinit T elements_[model::thread_numbers];
};

#define KSYNC_DECLARE_LOCAL(Type, name) using name = local_storage<Type, struct name##_tag>

inline void log_line(const char*) noexcept {}
inline void report_misuse(const char* what, site at = site()) noexcept { model::fail(what, at); }
inline void throw_out_of_memory() noexcept {}

template <Object T>
T* allocate_array(std::size_t count, site at = site()) noexcept
{
    const bool fails = own_storage().may_lack_memory && model::choose(2) != 0;
    return fails ? nullptr : reinterpret_cast<T*>(model::allocate(count * sizeof(T), alignof(T), at));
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
        if (!runner_)
            runner_ = &model::job_runner::assign(*this);
        runner_->schedule();
        return true;
    }

    void stop() noexcept
    {
        if (runner_)
            runner_->finish();
    }

private:
    void run() noexcept override { owner_->run_in_background(); }

    Owner* owner_;
    model::job_runner* runner_ = nullptr;
    plain<bool> was_scheduled_;
};

} // namespace detail
} // namespace ksync

#include <ksync/detail/no_kernel.hpp>
#include <ksync/detail/no_process.hpp>

#include <ksync/detail/lasting_thread_word.hpp>
#include <ksync/detail/platform_contract.hpp>
