// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "callable.hpp"
#include "worker.hpp"

namespace ksync::detail::torture {

/// A sanitizer's own locks do not survive the fork() of a program with threads.
#if defined(KSYNC_PLATFORM_KERNEL) || defined(__SANITIZE_ADDRESS__)
inline constexpr bool tortures_fork = false;
#elif defined(__has_feature)
inline constexpr bool tortures_fork = !under_thread_sanitizer && !__has_feature(address_sanitizer);
#else
inline constexpr bool tortures_fork = !under_thread_sanitizer;
#endif

/// Null if the child of a process with threads can start one, which under qemu-user 7.2 it cannot.
const char* why_not_to_fork() noexcept;

/// The child of a fork(), in which only the forking thread goes on.
class child_process : non_movable {
public:
    explicit child_process(worker& self) noexcept : self_(self) {}

    /// Returns in both, or after a failure only here.
    void start() noexcept;

    [[nodiscard]] bool is_this_process() const noexcept { return id_ == 0; }

    /// In the child, it ends the process. In the parent, it takes over the child's first failure, or its hang.
    void finish(u64 timeout_ns) noexcept;

private:
    struct report;

    worker& self_;
    report* report_ = nullptr;
    int id_ = -1;
};

/// Calls `job` on a new thread, and `meanwhile` on this one.
template <std::invocable Job, std::invocable F>
void beside_new_thread(run_state& run, Job job, F meanwhile) noexcept
{
    struct {
        Job& called;

        void run() noexcept { called(); }
    } body{job};
    thread other;
    run.expect(other.start(body, "ksync_torture"), "the system ran out of threads");
    meanwhile();
    other.join();
}

} // namespace ksync::detail::torture
