// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "output.hpp"
#include "files.hpp"
#include "interruption.hpp"
#include <atomic>
#include <climits>
#include <csignal>
#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

namespace ksync::tool {

namespace {

constexpr int standard_count = 3;

bool started_closed[standard_count];
constinit std::atomic<bool> has_printed;
constinit std::atomic<bool> is_output_lost;
bool loss_interrupts = true;

void report_lost_output()
{
    if (is_output_lost.exchange(true))
        return;
    say("cannot write to standard output: " + last_error());
    if (loss_interrupts)
        interrupt();
}

/// Says whether the reader has made room, or is gone.
bool await_room(int to)
{
    constexpr int patience_ms = 50;
    pollfd watched{to, POLLOUT, 0};
    while (poll(&watched, 1, patience_ms) <= 0) {
        if (was_signalled()) {
            errno = EINTR;
            return false;
        }
    }
    return true;
}

} // namespace

void guard_standard_streams()
{
    for (int number = 0; number < standard_count; ++number) {
        // This gets the lowest free number. It can be neither read nor written, not even through /dev/stdout.
        started_closed[number] = fcntl(number, F_GETFD) < 0 && open("/", O_PATH | O_CLOEXEC) == number;
    }
    // A handler, unlike SIG_IGN, does not outlast exec().
    for (const int number : {SIGPIPE, SIGXFSZ}) {
        struct sigaction action {};
        if (sigaction(number, nullptr, &action) == 0 && action.sa_handler == SIG_DFL) {
            action.sa_handler = [](int) {};
            sigaction(number, &action, nullptr);
        }
    }
}

bool was_closed(int standard) { return started_closed[standard]; }

bool write_all(int to, std::string_view text)
{
    while (!text.empty()) {
        // A pipe that has any room takes PIPE_BUF bytes without blocking.
        const bool must_not_block = was_signalled();
        if (must_not_block && !await_room(to))
            return false;
        const ssize_t written =
            write(to, text.data(), must_not_block ? std::min<std::size_t>(text.size(), PIPE_BUF) : text.size());
        // Whoever shares the descriptor may have made it non-blocking.
        if (written < 0 && errno != EINTR && (errno != EAGAIN || !await_room(to)))
            return false;
        text.remove_prefix(written < 0 ? 0 : static_cast<std::size_t>(written));
    }
    return true;
}

void print(std::string_view text)
{
    if (text.empty() || is_output_lost)
        return;
    has_printed = true;
    if (!write_all(STDOUT_FILENO, text))
        report_lost_output();
}

void go_on_if_output_is_lost() { loss_interrupts = false; }

status status_after_output(status ended)
{
    // A network file system may report a full disk only when a descriptor is closed.
    if (std::fflush(stdout) != 0 || (has_printed && !descriptor(dup(STDOUT_FILENO)).close()))
        report_lost_output();
    return is_output_lost && ended != status::fail && !was_signalled() ? status::usage : ended;
}

void say(std::string_view line)
{
    // A terminal may show a line of progress there.
    write_all(STDERR_FILENO, fmt::format("ksync: {}{}\n", line, isatty(STDERR_FILENO) != 0 ? "\033[K" : ""));
}

} // namespace ksync::tool
