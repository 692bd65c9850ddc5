// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "threads.hpp"

#include <atomic>
#include <criterion/criterion.h>
#include <fstream>
#include <string>
#include <unistd.h>

// The limit only turns a hang into a failure.
#define KSYNC_SUITE(name) TestSuite(name, .timeout = 120)

/// Time for something that must not happen to happen. A slow machine can hide a fault, but never cause one.
inline void leave_time_for_a_fault() { std::this_thread::sleep_for(std::chrono::milliseconds(30)); }

/// A field of a thread's status in /proc, such as "State".
inline std::string thread_status(unsigned thread, const std::string& field)
{
    std::ifstream status("/proc/self/task/" + std::to_string(thread) + "/status");
    for (std::string line; std::getline(status, line);) {
        if (line.starts_with(field + ":"))
            return line.substr(field.size() + 2);
    }
    return "";
}

/// Runs `body` on a thread, and returns once that sleeps.
class sleeper {
public:
    template <std::invocable F>
    explicit sleeper(F body)
        : thread_([this, body] {
              id_ = gettid();
              body();
              is_done_ = true;
          })
    {
        eventually([this] { return is_done_ || (id_ != 0 && thread_status(id_, "State").starts_with('S')); });
    }

    [[nodiscard]] unsigned id() const { return id_; }
    [[nodiscard]] bool is_done() const { return is_done_; }
    void join() { thread_.join(); }

private:
    std::atomic<unsigned> id_ = 0;
    std::atomic<bool> is_done_ = false;
    std::jthread thread_;
};

/// Its count of context switches comes to rest, which that of a thread that polls never does.
inline void expect_sleep_for_good(const sleeper& waiter)
{
    const auto switches = [&] { return thread_status(waiter.id(), "voluntary_ctxt_switches"); };
    eventually([&] {
        const std::string before = switches();
        std::this_thread::sleep_for(std::chrono::milliseconds(150));
        return switches() == before && thread_status(waiter.id(), "State").starts_with('S');
    });
    cr_expect_not(waiter.is_done());
}
