// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>
#include <span>

// The interface between the checker, which is a program, and the code that it checks, which is a library that it loads.
//
// The checker reruns that code for each execution, with fresh globals, and feeds each thread the values that an
// execution graph gives it. Threads run in no fixed order. So what a thread does may depend only on what these calls
// return, and on plain data that is free of races.
#pragma GCC visibility push(default)

namespace ksync::detail::model {

/// In one execution, with the first.
inline constexpr u32 most_threads_started = 62;

/// As a default argument, this is the caller's line.
struct site {
    static constexpr u32 by_address = ~u32{0};

    constexpr explicit site(const char* in = __builtin_FILE(), u32 at = __builtin_LINE()) noexcept : file(in), line(at)
    {}

    /// The checker finds the line when it needs it, and its callers' too, if all between have frame pointers.
    static site of_call(const std::byte* returns_to) noexcept
    {
        return site(reinterpret_cast<const char*>(returns_to), by_address);
    }

    const char* file;
    u32 line;
};

struct place {
    std::byte* address;
    u32 size;
};

/// A word that only the checker holds, such as a futex's queue. It starts as 0, and outlives the object at `key`.
/// Each `purpose` below 128 gives that key another word.
inline place hidden_word(const std::byte* key, u8 purpose) noexcept
{
    return {const_cast<std::byte*>(key), 0x80000000U | purpose};
}

// Atomic accesses, of 1, 2, 4 or 8 aligned bytes. Memory holds each word's latest value. Accesses that overlap are
// all made on the widest word among them.

u64 load(place where, memory_order order, site at) noexcept;
void store(place where, u64 value, memory_order order, site at) noexcept;

/// What a read-modify-write makes of the value that it finds.
struct reaction {
    enum kind : u8 {
        writes,
        /// It is only a load, with the order `failure`.
        declines,
        /// The thread blocks, until it can find another value.
        waits,
    };

    kind what;
    u64 value = 0;
};

/// What Linux's memory model makes of an access, beside its order.
enum class marking : u8 {
    none,
    /// A read-modify-write whose result is not used.
    no_return,
    spinlock,
    /// It is to the word that says whether a thread is in an RCU read-side critical section.
    rcu,
    /// The source has a plain access, to a word that races.
    plain,
};

struct update {
    /// A pure function, which the checker calls at any time. The value is cut to the size of the place.
    reaction (*react)(u64 found, u64 first, u64 second) noexcept = nullptr;
    u64 first = 0;
    u64 second = 0;
    memory_order success = relaxed;
    memory_order failure = relaxed;
    /// It may decline for no reason, as a weak compare-exchange does.
    bool is_weak = false;
    /// Marks a step of a library call, such as "lock", whose order is not the user's to change. An empty one is left
    /// out of a failure's story.
    const char* verb = nullptr;
    marking mark = marking::none;
};

struct updated {
    u64 found;
    bool has_written;
};

updated modify(place where, const update& change, site at) noexcept;

enum class reach : u8 {
    ordinary,
    light,
    heavy,
    /// An ordinary one that belongs to another operation, so its order is not the user's to change.
    implied,
    /// Linux's smp_rmb() if its order is acquire, smp_wmb() if that is release, and else smp_mb().
    kernel,
    // Linux's that depend on an access nearby.
    before_atomic,
    after_atomic,
    after_spinlock,
    after_unlock_lock,
    after_control,
};

void fence(reach kind, memory_order order, site at) noexcept;

// Plain accesses. The caller makes each itself, straight after the call. Memory outside the library's globals and the
// execution's stacks, heap and thread-local variables is not watched.

/// A variable of up to 16 bytes.
void read(place where, site at) noexcept;
void write(place where, site at) noexcept;
/// Of any size, as for memcpy(). It may read what was never written.
void read_bytes(place where, site at) noexcept;
void write_bytes(place where, site at) noexcept;
/// Counts as a relaxed atomic access.
void before_volatile(place where, access how, site at) noexcept;

/// No address is handed out twice in an execution. Ends the search at the heap's limit, so it never returns null.
std::byte* allocate(std::size_t size, std::size_t alignment, site at) noexcept;
/// Fails the execution unless it is a live block. For memory that is_on_heap().
void deallocate(const std::byte* block, site at) noexcept;
std::size_t size_of_block(const std::byte* block, site at) noexcept;
bool is_on_heap(const std::byte* address) noexcept;
/// Only once all other threads have been joined.
bool all_is_freed() noexcept;

// Threads. A handle is below most_threads_started, and is 0 for the first thread. `number` is what this_thread() and
// the stories say, and for `own_handle` that is the handle.

inline constexpr u32 own_handle = ~u32{0};

u32 spawn(void (*body)(u64 argument) noexcept, u64 argument, u32 number, site at) noexcept;
/// Any number of threads may join the same one.
void join(u32 handle, site at) noexcept;
[[noreturn]] void end_thread() noexcept;
/// Ends the caller. The others run on, as they may while a process exits, but none is missed if it waits for ever.
[[noreturn]] void end_process() noexcept;
u32 this_handle() noexcept;
u32 this_thread() noexcept;
/// Above each handle that any execution gives out. The search starts again if this turns out too low.
u32 handle_limit() noexcept;
std::byte* thread_local_address(std::size_t offset) noexcept;

// Sleeping. A sleeper with a timeout may time out at any moment, and any sleeper may wake for no reason.

enum class wake_up : u8 { woken, timed_out, never_slept };

/// futex(2). All calls on one address are in one order, as if under a lock.
wake_up park(place word, u32 expected, u64 timeout_ns, site at) noexcept;
/// Wakes any `most` of the sleepers, and returns how many it woke.
u32 wake(const std::byte* address, u32 most, site at) noexcept;

/// A condition variable, which orders no memory. A waiter enqueues, unlocks its mutex, and then sleeps.
void enqueue(const std::byte* condition, site at) noexcept;
wake_up sleep_in_queue(const std::byte* condition, u64 timeout_ns, site at) noexcept;
void notify(const std::byte* condition, u32 most, site at) noexcept;

/// Never less than the time of anything that led to this call. It does not advance by itself, but for a leap in a loop
/// that only watches it.
u64 now_ns() noexcept;
void pass_time(u64 duration_ns) noexcept;

// Waits in code without instrumentation. After each failed poll call wait_again(), with the last mark. It blocks the
// thread if the poll has changed nothing, so no poll may count on having been made before.

u32 begin_wait() noexcept;
[[nodiscard]] u32 wait_again(u32 mark) noexcept;
/// For a poll that may as well not be made, as in a brief spin before a sleep: `begin_wait()`, then `choose(2)` whether
/// to poll at all, and this if the poll fails. If that changed nothing, the execution without it stands for this one.
void retract_poll(u32 mark) noexcept;

/// For each of the threads that write to this object, which must differ in nothing but their names. The search then
/// leaves out executions in which they first write to it in another order than they were spawned in.
void note_interchangeable(std::span<const std::byte> object) noexcept;

/// The search takes each number below `options`.
u32 choose(u32 options) noexcept;
/// Something that is allowed but rare. The systematic search gives each thread at most one.
bool is_unlucky() noexcept;
/// Waits until that thread has failed a poll, slept or ended, and happens after that. For the thread numbered 0, a call
/// of this function counts too.
void await_blocked(u32 number) noexcept;
/// Lets the search stop this thread once, after any of its writes, until the others whose numbers are below `threads`
/// have ended. The first thread must have spawned them all, and is not one of them.
void allow_suspension(u32 threads) noexcept;

// Reports.

[[noreturn]] void fail(const char* what, site at) noexcept;
/// One of the scenario's, by its index.
void reach_goal(u32 goal) noexcept;
/// Text for descriptor 1 or 2, in one piece.
void print(int descriptor, std::span<const char> text) noexcept;
/// Something that the checker cannot see has run, such as "the system call 318". The verdict is then no pass.
void note_unseen(const char* what) noexcept;
/// Likewise, and the thread goes no further.
[[noreturn]] void stop_at_unseen(const char* what) noexcept;
/// A choice was fixed that could be otherwise, as in "rand() gave one sequence". The verdict is then bounded.
void note_bound(const char* what) noexcept;
/// The thread has changed something that the checker does not watch, so this pass of a loop is not idle.
void note_hidden_change() noexcept;

/// Gives a variable a name in stories. With a `type`, its members are named too.
void note_name(std::span<const std::byte> object, const char* name, const char* type = nullptr) noexcept;
void note_per_cpu_copy(std::span<const std::byte> copy, const std::byte* original, u32 cpu) noexcept;

/// False while the library is being loaded. Atomic and plain accesses may be made then, and act on memory alone.
bool is_checking() noexcept;
/// What follows the checker's "--".
std::span<const char* const> arguments() noexcept;

inline void expect(bool holds, const char* otherwise, site at = site()) noexcept
{
    if (!holds)
        fail(otherwise, at);
}

struct scenario {
    const char* subject;
    const char* name;
    const char* script;
    /// The first thread. An execution is complete when all threads have ended.
    void (*run)(const scenario& self) noexcept;
    /// Each must be reached in some execution.
    std::span<const char* const> goals = {};
    /// Said after its failure.
    const char* advice = nullptr;
};

/// The library's side. Returns null after the last.
extern "C" const scenario* ksync_model_scenario(u32 index) noexcept;

} // namespace ksync::detail::model

#pragma GCC visibility pop
