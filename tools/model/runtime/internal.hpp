// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "call_site.hpp"
#include "runtime.hpp"
#include <cerrno>
#include <ctime>
#include <new>
#include <pthread.h>
#include <threads.h>

// The linker sends the runtime's own calls of NAME to __wrap_NAME too. These reach libc, and report no access.
extern "C" {
std::byte* __real_memmove(std::byte* to, const std::byte* from, std::size_t size) noexcept;
std::byte* __real_memset(std::byte* to, int value, std::size_t size) noexcept;
std::size_t __real_strlen(const char* text) noexcept;
std::size_t __real_strnlen(const char* text, std::size_t most) noexcept;
int __real_snprintf(char* to, std::size_t room, const char* format, ...) noexcept;
}

// What the runtime's files share.
namespace ksync::detail::model::runtime {

/// What C passes as a void pointer, and we only hand on.
using opaque = std::byte*;
using destructor = void (*)(opaque object);

template <Object T>
const std::byte* bytes_of(const T* object) noexcept
{
    return reinterpret_cast<const std::byte*>(object);
}

/// A size that does not fit still overruns any block.
template <Object T>
place place_of(const T* first, std::size_t size = sizeof(T)) noexcept
{
    constexpr std::size_t most = 1U << 30;
    return {const_cast<std::byte*>(bytes_of(first)), static_cast<u32>(size < most ? size : most)};
}

// Plain accesses that the checker watches.

template <TriviallyCopyable T>
T get(const T& variable, site at) noexcept
{
    read(place_of(&variable), at);
    return variable;
}

template <TriviallyCopyable T>
void set(T& variable, std::type_identity_t<T> value, site at) noexcept
{
    write(place_of(&variable), at);
    variable = value;
}

template <Object T>
void will_read(const T* first, std::size_t size, site at) noexcept
{
    if (size != 0)
        read_bytes(place_of(first, size), at);
}

template <Object T>
void will_write(T* first, std::size_t size, site at) noexcept
{
    if (size != 0)
        write_bytes(place_of(first, size), at);
}

template <Object T>
void clear(T* first, std::size_t size, site at) noexcept
{
    will_write(first, size, at);
    __real_memset(reinterpret_cast<std::byte*>(first), 0, size);
}

/// Returns the length, which is at most `most`.
inline std::size_t read_string(const char* text, site at, std::size_t most = ~std::size_t{0}) noexcept
{
    const std::size_t length = __real_strnlen(text, most);
    will_read(text, length < most ? length + 1 : length, at);
    return length;
}

/// On the execution's heap. The checker does not see the runtime's accesses to it.
template <Object T>
T* make(const T& value, site at) noexcept
{
    return new (allocate(sizeof(T), alignof(T), at)) T(value);
}

// Atomic steps. Each has a verb, so that no advice is given on its order.

/// The purposes of hidden words.
enum purpose : u8 { arrivals = 64, rounds_ended, exit_handlers, keys_made, key_destructor, releases };

inline reaction put(u64, u64 value, u64) noexcept { return {reaction::writes, value}; }
inline reaction add(u64 found, u64 amount, u64) noexcept { return {reaction::writes, found + amount}; }

inline u64 peek(place word, site at) noexcept
{
    const auto decline = [](u64, u64, u64) noexcept { return reaction{reaction::declines}; };
    return modify(word, {.react = decline, .verb = ""}, at).found;
}

/// Never 0. The library's own constructors count as the first thread.
inline u32 own_mark() noexcept { return is_checking() ? this_handle() + 1 : 1; }

template <typename... Arguments>
requires(std::is_scalar_v<Arguments>&&...)
    [[noreturn]] void fail_with(site at, const char* format, Arguments... arguments) noexcept
{
    static char words[1024];
    __real_snprintf(words, sizeof(words), format, arguments...);
    fail(words, at);
}

/// Turns a pthread call's result into a system call's.
inline int through_errno(int error) noexcept
{
    if (error != 0)
        errno = error;
    return error == 0 ? 0 : -1;
}

/// And into that of a call of <threads.h>.
inline int c11_result(int error) noexcept
{
    if (error == 0)
        return thrd_success;
    return error == EBUSY ? thrd_busy : error == ETIMEDOUT ? thrd_timedout : thrd_error;
}

/// How long a call may block. As a timed one may time out at any moment, it is one attempt, and then the time passes.
class time_limit {
public:
    static time_limit none() noexcept { return {endless, 0}; }
    static time_limit one_attempt() noexcept { return {0, EBUSY}; }
    static time_limit until(clockid_t clock, const timespec* time, site at) noexcept;
    static time_limit after(const timespec* duration, site at) noexcept;

    [[nodiscard]] bool blocks() const noexcept { return error_ == 0; }
    [[nodiscard]] bool is_valid() const noexcept { return error_ != EINVAL; }
    [[nodiscard]] u64 left_ns() const noexcept;
    /// Passes the time, and returns the call's error.
    int expire() const noexcept;

private:
    time_limit(u64 end_ns, int error) noexcept : end_ns_(end_ns), error_(error) {}

    u64 end_ns_;
    int error_;
};

/// For a reaction whose second operand is time_limit::blocks().
inline reaction refusal(u64 blocks) noexcept { return {blocks != 0 ? reaction::waits : reaction::declines}; }

std::byte* allocate_block(std::size_t size, std::size_t alignment, site at) noexcept;

int lock_mutex(pthread_mutex_t* mutex, time_limit limit, site at) noexcept;
int unlock_mutex(pthread_mutex_t* mutex, site at) noexcept;

/// Whether the caller is the first thread, and has created no other.
bool is_alone() noexcept;
/// Runs the first thread's `body`, in which pthread_exit() may be called.
int run_as_main(int (*body)()) noexcept;
void destroy_thread_locals() noexcept;

/// `how` is followed by the status, if that is a failure.
[[noreturn]] void exit_program(int status, const char* how, site at) noexcept;

} // namespace ksync::detail::model::runtime
