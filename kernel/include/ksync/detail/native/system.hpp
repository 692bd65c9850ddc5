// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/native/os.h>
#include <ksync/detail/rollback.hpp>
#include <ksync/detail/vocabulary.hpp>
#include <new>
#include <utility>

// Typed forms of the system's services: fences, memory, threads and the log.

namespace ksync::detail {

/// Acts as a fence(seq_cst) here, and turns each light_fence() of other threads into one.
inline void heavy_fence() noexcept { ksync_os_heavy_fence(); }

inline u32 thread_id() noexcept { return ksync_os_thread_id(); }

inline u32 current_cpu() noexcept { return ksync_os_current_cpu(); }

inline u32 current_node() noexcept { return ksync_os_current_node(); }
inline u32 usable_cpus() noexcept { return ksync_os_usable_cpus(); }
inline void log_line(const char* line) noexcept { ksync_os_log(line); }

inline void report_misuse(const char* what) noexcept { ksync_os_misuse(what); }

inline constexpr u32 reader_stripes = KSYNC_OS_READER_STRIPES;

/// The singleton T of the process or kernel. A platform that runs many executions makes one for each.
template <Object T>
T& the_one() noexcept
{
    return T::static_instance();
}

/// Uninitialized storage for `count` objects. Returns null when memory has run out.
template <Object T>
T* allocate_array(std::size_t count) noexcept
{
    if (count > __PTRDIFF_MAX__ / sizeof(T))
        return nullptr;
    return static_cast<T*>(ksync_os_allocate(count * sizeof(T), alignof(T)));
}

template <Object T>
void free_array(T* room) noexcept
{
    ksync_os_free(room);
}

/// Returns null, with the arguments untouched, when memory has run out.
template <Object T, typename... Arguments>
requires std::constructible_from<T, Arguments...> T* create(Arguments&&... arguments)
{
    T* const room = allocate_array<T>(1);
    if (!room)
        return nullptr;
    rollback unused([room] { free_array(room); });
    T* const made = ::new (room) T(std::forward<Arguments>(arguments)...);
    unused.commit();
    return made;
}

template <Object T>
void destroy(T* object) noexcept
{
    if (object) {
        object->~T();
        ksync_os_free(object);
    }
}

class thread : non_movable {
public:
    /// Runs `body.run()`, and `body` must outlive join(). Says whether the thread started.
    template <Object Body>
    [[nodiscard]] bool start(Body& body, const char* name) noexcept
    {
        handle_ = ksync_os_thread_start([](void* from_c) { static_cast<Body*>(from_c)->run(); }, &body, name);
        return handle_ != nullptr;
    }

    /// Does nothing if the thread never started.
    void join() noexcept
    {
        if (handle_)
            ksync_os_thread_join(std::exchange(handle_, nullptr));
    }

private:
    ksync_os_thread* handle_ = nullptr;
};

/// Calls `owner.run_in_background()` about a millisecond after schedule(), where it may sleep.
template <Object Owner>
class background_job {
public:
    constexpr explicit background_job(Owner& owner) noexcept : job_{&run, {}}, owner_(&owner) {}

    /// Must not be called again until the job has begun. Says whether it will run.
    [[nodiscard]] bool schedule() noexcept { return ksync_os_job_schedule(&job_); }

    void stop() noexcept { ksync_os_job_stop(&job_); }
    /// In the child of a fork(), which lacks its thread.
    void forget() noexcept { job_ = {&run, {}}; }

private:
    static void run(ksync_os_job* job) noexcept { reinterpret_cast<background_job*>(job)->owner_->run_in_background(); }

    ksync_os_job job_;
    Owner* owner_;
};

} // namespace ksync::detail
