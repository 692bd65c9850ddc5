// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "signals.hpp"
#include <csignal>
#include <sys/time.h>
#include <tools/model/execution/execution.hpp>

namespace ksync::detail::model {

namespace {

void on_crash(int number, siginfo_t* details, void*)
{
    execution::fail_by_signal(number, static_cast<const std::byte*>(details->si_addr));
    static_cast<void>(std::signal(number, SIG_DFL));
    static_cast<void>(std::raise(number));
}

void on_tick(int, siginfo_t*, void*) { execution::stop_if_stalled(); }

void handle(int number, void (*handler)(int, siginfo_t*, void*))
{
    struct sigaction action {};
    action.sa_sigaction = handler;
    // A handler may never return, so it must block nothing.
    action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER | SA_RESTART;
    sigaction(number, &action, nullptr);
}

} // namespace

void watch_executions()
{
    static std::array<std::byte, std::size_t{256} << 10> room;
    const stack_t stack{room.data(), 0, room.size()};
    sigaltstack(&stack, nullptr);
    for (const int number : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGABRT})
        handle(number, on_crash);
    handle(SIGALRM, on_tick);
    const itimerval each_second{{1, 0}, {1, 0}};
    setitimer(ITIMER_REAL, &each_second, nullptr);
}

} // namespace ksync::detail::model
