// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <cstdlib>
#include <functional>
#include <span>
#include <string>
#include <thread>
#include <tools/torture/any_rcu.hpp>
#include <tools/torture/cue.hpp>

// A scene has a new process to itself, and plays in the main thread before main(). It tells the torture how it went by
// lines on standard output. It may simply wait for what must happen, since a process that does not end has failed.
namespace ksync::detail::torture::process {

struct scene {
    const char* name;
    /// If it returns, it has passed.
    void (*play)(const rcu_type& type) noexcept;
    /// For KSYNC_NO_MEMBARRIER. Null leaves that unset.
    const char* no_membarrier = nullptr;
};

std::span<const scene> exit_scenes() noexcept;
std::span<const scene> fork_scenes() noexcept;
std::span<const scene> thread_scenes() noexcept;
std::span<const scene> system_scenes() noexcept;
std::span<const scene> signal_scenes() noexcept;
std::span<const scene> lease_scenes() noexcept;

// How its lines begin.
inline constexpr std::string_view says_passed = "passed\n";
inline constexpr std::string_view says_broken = "broken: ";
inline constexpr std::string_view says_unseen = "unseen: ";

/// For a scene with much to do: a hang is a timeout without this, so a slow machine is not taken for one.
void note_progress() noexcept;

/// The process must still end, with status 0.
void pass() noexcept;
void expect(bool holds, const char* otherwise) noexcept;
/// For a promise that bad timing may hide. If it was not seen, the scene ends and is played again.
void expect_at_least_once(bool was_seen, const char* otherwise) noexcept;

#if defined(__SANITIZE_ADDRESS__)
inline constexpr bool is_sanitized = true;
#elif defined(__has_feature)
inline constexpr bool is_sanitized = under_thread_sanitizer || __has_feature(address_sanitizer);
#else
inline constexpr bool is_sanitized = under_thread_sanitizer;
#endif

/// Whether its readers are rcu_memb's, which C inlines too.
inline bool has_thread_words(const rcu_type& type) noexcept { return !type.has_tokens && !type.announces_quiescence; }
inline constexpr u32 reads_for_a_lease = 128;
void read_in_c(u32 times) noexcept;

/// It is never destroyed, unless the scene does that.
any_rcu& new_domain(const rcu_type& type) noexcept;
/// As a callback.
void queue(any_rcu& domain, const std::function<void()>& body) noexcept;
/// Queues a callback, and waits until the helper thread has run it.
void run_in_helper(any_rcu& domain, const std::function<void()>& body) noexcept;
/// From now on a callback is always pending.
void keep_busy(any_rcu& domain, const std::function<void()>& each_time) noexcept;

/// A thread that stays in a read-side critical section while this lives.
class reading_thread : non_movable {
public:
    explicit reading_thread(any_rcu& domain) noexcept;
    ~reading_thread();

private:
    cue is_inside_;
    cue may_leave_;
    std::thread thread_;
};

/// While it lives, no thread can be started, where the C library lets a program arrange that.
class thread_shortage : non_movable {
public:
    thread_shortage() noexcept;
    ~thread_shortage();

private:
    pthread_attr_t before_{};
};

/// Calls `body` in the child of a fork(), and returns the status that waitpid() gives.
int status_of_child(const std::function<void()>& body) noexcept;
void expect_child(const std::function<void()>& body) noexcept;
/// Likewise, but `body` must abort with a message that begins so.
void expect_abort(const std::function<void()>& body, const char* message, const char* otherwise) noexcept;
/// Returns what `body` writes to standard error.
std::string log_of(const std::function<void()>& body) noexcept;

u32 living_threads() noexcept;
/// Whether a grace period outlasts whoever is reading now, until `let_go` has been called.
bool is_held_up_until(any_rcu& domain, const std::function<void()>& let_go) noexcept;

template <std::invocable F>
u64 time_of(F call) noexcept
{
    const u64 start = now_ns();
    call();
    return now_ns() - start;
}

} // namespace ksync::detail::torture::process
