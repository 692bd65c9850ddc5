// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "interruption.hpp"
#include "errors.hpp"
#include <atomic>
#include <chrono>
#include <csignal>
#include <unistd.h>

namespace ksync::tool {

namespace {

using instant = std::chrono::steady_clock::time_point;

constinit std::atomic<instant> first_signal;
void (*stop_work)() = nullptr;

constexpr int caught[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE};
struct sigaction at_start[NSIG];

void on_signal(int)
{
    // One Ctrl-C or timeout(1) can arrive twice, through the parent and through the process group.
    const instant now = std::chrono::steady_clock::now();
    if (instant first; !first_signal.compare_exchange_strong(first, now) && now - first > std::chrono::seconds(1))
        _exit(static_cast<int>(status::interrupted));
    if (stop_work)
        stop_work();
}

} // namespace

void catch_interruptions(void (*stop)())
{
    stop_work = stop;
    struct sigaction action {};
    action.sa_handler = on_signal;
    for (const int number : caught) {
        sigaction(number, nullptr, &at_start[number]);
        if (number != SIGHUP || at_start[number].sa_handler != SIG_IGN) // as under nohup
            sigaction(number, &action, nullptr);
    }
}

void stop_catching_interruptions()
{
    for (const int number : caught)
        sigaction(number, &at_start[number], nullptr);
}

bool was_interrupted() { return first_signal.load() != instant(); }

void throw_if_interrupted()
{
    if (was_interrupted())
        throw error(status::interrupted, "interrupted");
}

} // namespace ksync::tool
