// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>
#include <span>

// The interface between the checker, which is a program, and the scenarios, which are a library that it loads.
#pragma GCC visibility push(default)

namespace ksync::detail::model {

/// The last thread is for background jobs, unless a scenario takes it.
inline constexpr u32 most_threads = 4;

/// As a default argument, this is the caller's line.
struct site {
    constexpr explicit site(const char* in = __builtin_FILE(), u32 at = __builtin_LINE()) noexcept : file(in), line(at)
    {}

    const char* file;
    u32 line;
};

/// An atomic's memory keeps its first value. The checker knows it by its address, and keeps the rest.
struct place {
    std::byte* address;
    u32 size;
};

void construct(place where) noexcept;
u64 load(place where, memory_order order, site at) noexcept;
void store(place where, u64 value, memory_order order, site at) noexcept;

/// Begins a read-modify-write, which one of the next two ends.
u64 latest(place where) noexcept;
void modify(place where, u64 value, memory_order order, site at) noexcept;
void decline(place where, memory_order order, site at) noexcept;

enum class reach : u8 { ordinary, light, heavy };
void fence(reach kind, memory_order order, site at) noexcept;

/// Plain data, which is checked for races.
void read(const std::byte* address, site at) noexcept;
void write(const std::byte* address, site at) noexcept;
/// Gives it a name in traces.
void note_protected_data(const std::byte* address) noexcept;
/// Counts as a write to everything in there.
void free_memory(std::span<const std::byte> object, site at) noexcept;

/// Each execution has a heap of its own. A use of freed memory fails it.
std::byte* allocate(std::size_t size) noexcept;
void deallocate(const std::byte* memory, site at) noexcept;
bool all_is_freed() noexcept;

/// A wait calls wait_again() after each failed poll. That blocks until another poll might succeed.
std::size_t begin_wait() noexcept;
void wait_again(std::size_t mark) noexcept;
void end_wait() noexcept;

void park(place where, u32 expected, u64 timeout_ns, site at) noexcept;
void wake(const std::byte* address, bool all, site at) noexcept;
u64 now_ns() noexcept;

/// Something that is allowed but rare, such as a weak exchange that fails for no reason.
bool is_unlucky() noexcept;
/// Lets the search run another thread here.
void allow_preemption() noexcept;
/// Lets the search stop this thread once, at any step, until all others have ended.
void allow_suspension() noexcept;
/// Waits until `thread` is blocked. Being blocked in this same call counts only for thread 0.
void await_blocked(u32 thread) noexcept;

u32 this_thread() noexcept;
u32 thread_count() noexcept;

class job {
public:
    virtual void run() noexcept = 0;

protected:
    ~job() = default;
};

void schedule(job& work) noexcept;

void fail(const char* what, site at) noexcept;
void reach_goal(u32 goal) noexcept;

inline void expect(bool holds, const char* otherwise, site at = site()) noexcept
{
    if (!holds)
        fail(otherwise, at);
}

/// One execution of a scenario. Its destructor runs once all threads have ended, and may check more.
class play : non_movable {
public:
    virtual ~play() = default;
    virtual void run(u32 thread) noexcept = 0;
};

struct scenario {
    const char* subject;
    const char* name;
    const char* script;
    u32 threads;
    play* (*begin)(const char* script);
    /// Each must be reached in some execution.
    std::span<const char* const> goals;
};

/// The library's side.
extern "C" const scenario* ksync_model_scenario(u32 index) noexcept;
std::byte* thread_local_address(std::size_t offset) noexcept;

} // namespace ksync::detail::model

#pragma GCC visibility pop
