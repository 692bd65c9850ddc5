// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "signal_relay.hpp"

#include <algorithm>
#include <array>
#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

namespace ksync::tool {
namespace {

/// By sigqueue(), a timer and the like. Such a signal has a value, and is never sent to a group.
bool was_queued(const signalfd_siginfo& got) { return got.ssi_code < 0 && got.ssi_code != SI_TKILL; }

/// Linux lets us name the first sender of a queued signal, but not of any other.
siginfo_t copy_of(const signalfd_siginfo& got)
{
    siginfo_t copy{};
    copy.si_signo = static_cast<int>(got.ssi_signo);
    copy.si_code = was_queued(got) ? got.ssi_code : SI_USER;
    copy.si_pid = static_cast<pid_t>(got.ssi_pid);
    copy.si_uid = got.ssi_uid;
    copy.si_ptr = reinterpret_cast<decltype(copy.si_ptr)>(got.ssi_ptr);
    return copy;
}

/// Says whether there is no need to try again.
bool send_to(pid_t child, siginfo_t& what)
{
    if (what.si_code == SI_USER)
        kill(child, what.si_signo);
    else if (syscall(SYS_rt_sigqueueinfo, child, what.si_signo, &what) != 0)
        return errno != EAGAIN;
    return true;
}

/// A terminal signals its whole foreground group, except for a hang-up.
bool is_from_terminal(const signalfd_siginfo& got)
{
    constexpr std::array<std::uint32_t, 6> typed{SIGINT, SIGQUIT, SIGTSTP, SIGTTIN, SIGTTOU, SIGWINCH};
    return got.ssi_code == SI_KERNEL && std::ranges::count(typed, got.ssi_signo) != 0;
}

/// True also if the file cannot be read.
bool seems_stopped(const char* stat_file)
{
    std::array<char, 128> start{};
    const ssize_t size = read(descriptor(open(stat_file, O_RDONLY)).get(), start.data(), start.size() - 2);
    const std::size_t name_end =
        std::string_view(start.data(), size > 0 ? static_cast<std::size_t>(size) : 0).rfind(')');
    return name_end == std::string_view::npos || start[name_end + 2] == 'T' || start[name_end + 2] == 't';
}

/// Somebody may continue or kill the child by its own PID, which a stopped parent cannot notice.
pid_t start_waker(pid_t child)
{
    const std::string stat_file = fmt::format("/proc/{}/stat", child);
    const pid_t parent = getpid();
    const pid_t waker = fork();
    if (waker != 0)
        return waker;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (constexpr int period_ms = 100; getppid() == parent; poll(nullptr, 0, period_ms)) {
        if (!seems_stopped(stat_file.c_str()))
            kill(parent, SIGCONT);
    }
    _exit(0);
}

} // namespace

int signal_relay::await_end()
{
    for (int state = 0;;) {
        const pid_t changed = waitpid(child_, &state, WNOHANG | WUNTRACED);
        if (changed < 0)
            fail("cannot wait for the program: " + last_error());
        if (changed != 0 && !WIFSTOPPED(state))
            return state;
        if (changed != 0)
            stop_as_child_did(WSTOPSIG(state));
        constexpr int retry_ms = 5;
        std::array<pollfd, 2> watched{{{signals_.get(), POLLIN, 0}, {witness_.reports(), POLLIN, 0}}};
        poll(watched.data(), watched.size(), unsent_.empty() && !witness_.remembers_any() ? -1 : retry_ms);
        if (watched[1].revents != 0)
            witness_.listen();
        // Our copy of a signal to the group follows the witness's within microseconds.
        const auto too_old = group_witness::clock::now() - std::chrono::milliseconds(50);
        take_signals();
        witness_.forget_before(too_old);
        send_queued();
    }
}

void signal_relay::take_signals()
{
    for (signalfd_siginfo got{}; read(signals_.get(), &got, sizeof(got)) == sizeof(got);) {
        if (!needs_passing_on(got))
            continue;
        // Real-time signals keep their order, but must not hold up the others.
        siginfo_t copy = copy_of(got);
        if ((copy.si_signo >= SIGRTMIN && !unsent_.empty()) || !send_to(child_, copy))
            unsent_.push_back(copy);
    }
}

void signal_relay::send_queued()
{
    while (!unsent_.empty() && send_to(child_, unsent_.front()))
        unsent_.pop_front();
}

bool signal_relay::needs_passing_on(const signalfd_siginfo& got)
{
    const auto sender = static_cast<pid_t>(got.ssi_pid);
    if ((got.ssi_signo == SIGCHLD && got.ssi_code > 0) || sender == waker_)
        return false;
    const bool is_for_group =
        !was_queued(got) && (witness_.has_seen({got.ssi_signo, got.ssi_code, got.ssi_pid}) || is_from_terminal(got));
    if (sender == child_)
        return false;
    // A program that has made a group of its own would still be in this one, had it been the leader as we are.
    return !is_for_group || (getpgid(child_) != getpgrp() && getpgrp() == getpid());
}

/// A shell learns of a stop only from its own child.
void signal_relay::stop_as_child_did(int number)
{
    // Stopping would discard a SIGCONT that the child is yet to get.
    if (sigset_t pending; sigpending(&pending) == 0 && sigismember(&pending, SIGCONT) == 1)
        return;
    waker_ = start_waker(child_);
    if (waker_ < 0)
        return;
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, number);
    static_cast<void>(signal(number, SIG_DFL));
    static_cast<void>(raise(number));
    pthread_sigmask(SIG_UNBLOCK, &only, nullptr);
    pthread_sigmask(SIG_BLOCK, &only, nullptr);
    kill(waker_, SIGKILL);
    waitpid(waker_, nullptr, 0);
}

} // namespace ksync::tool
