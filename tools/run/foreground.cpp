// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "foreground.hpp"

#include "signal_relay.hpp"
#include <algorithm>
#include <array>
#include <csignal>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <system_error>
#include <tools/support/errors.hpp>
#include <tools/support/files.hpp>
#include <tools/support/interruption.hpp>
#include <unistd.h>

namespace ksync::tool {
namespace {

std::vector<char*> c_list(std::vector<std::string>& words)
{
    std::vector<char*> list(words.size() + 1);
    std::ranges::transform(words, list.begin(), [](std::string& word) { return word.data(); });
    return list;
}

void add_inherited(std::vector<std::string>& variables)
{
    const std::vector<std::string> own = variables;
    for (char** each = environ; *each; ++each) {
        const std::string_view inherited = *each;
        const auto overrides = [&](const std::string& set) {
            return inherited.starts_with(set.substr(0, set.find('=') + 1));
        };
        if (std::ranges::none_of(own, overrides))
            variables.emplace_back(inherited);
    }
}

/// glibc catches signal 33 once it has started a thread, and its own calls refuse that number.
class reserved_signal {
public:
    reserved_signal() noexcept { syscall(SYS_rt_sigaction, number, nullptr, action_.data(), mask_size); }

    void restore() const noexcept { syscall(SYS_rt_sigaction, number, action_.data(), nullptr, mask_size); }

private:
    static constexpr long number = 33;
    static constexpr long mask_size = _NSIG / 8;

    /// Room for the kernel's struct sigaction.
    std::array<long, 8> action_{};
};

const reserved_signal as_at_start;

/// What a program inherits through exec(), and we must change or would not pass on through fork().
class signal_heritage {
public:
    /// Blocks every signal, for good.
    signal_heritage()
    {
        sigset_t all;
        sigfillset(&all);
        pthread_sigmask(SIG_BLOCK, &all, &mask_);
        // If SIGCHLD were ignored, it would never arrive.
        for_children_ = signal(SIGCHLD, SIG_DFL);
        const itimerval off{};
        for (auto& [which, left] : timers_)
            setitimer(which, &off, &left);
    }

    /// In the child.
    void hand_over() const
    {
        for (const auto& [which, left] : timers_)
            setitimer(which, &left, nullptr);
        static_cast<void>(signal(SIGCHLD, for_children_));
        as_at_start.restore();
        stop_catching_interruptions();
        pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
    }

private:
    sigset_t mask_{};
    sighandler_t for_children_;
    std::array<std::pair<decltype(ITIMER_REAL), itimerval>, 3> timers_{
        {{ITIMER_REAL, {}}, {ITIMER_VIRTUAL, {}}, {ITIMER_PROF, {}}}};
};

[[noreturn]] void refuse_to_start(const std::string& program, int problem)
{
    refuse(fmt::format("cannot start {}: {}", in_quotes(program), std::generic_category().message(problem)));
}

/// The child waits for a byte on `gate`. It sends errno there if it cannot become the program.
pid_t fork_behind(descriptor& gate, std::vector<std::string>& words, std::vector<std::string>& variables,
                  const signal_heritage& inherited)
{
    const std::vector<char*> word_list = c_list(words);
    const std::vector<char*> variable_list = c_list(variables);
    std::array<int, 2> ends{};
    const pid_t child = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0 ? fork() : -1;
    if (child < 0)
        refuse_to_start(words[0], errno);
    if (child != 0) {
        close(ends[1]);
        gate = descriptor(ends[0]);
        return child;
    }
    // SIGKILL is the one way to end us that we cannot pass on.
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    close(ends[0]);
    if (char go = 0; read(ends[1], &go, 1) != 1)
        _exit(127);
    inherited.hand_over();
    execvpe(word_list[0], word_list.data(), variable_list.data());
    const int problem = errno;
    _exit(write(ends[1], &problem, sizeof(problem)) > 0 ? 127 : 126);
}

/// The signals that have come so far were the program's, so only a later one interrupts us.
void take_interruptions_again()
{
    sigset_t interruptions;
    sigemptyset(&interruptions);
    for (const int number : {SIGINT, SIGTERM, SIGHUP})
        sigaddset(&interruptions, number);
    for (const timespec at_once{}; sigtimedwait(&interruptions, nullptr, &at_once) > 0;) {}
    pthread_sigmask(SIG_UNBLOCK, &interruptions, nullptr);
}

int run_to_end(std::vector<std::string>& words, std::vector<std::string>& variables)
{
    const signal_heritage inherited;
    throw_if_interrupted();
    sigset_t all;
    sigfillset(&all);
    descriptor signals(signalfd(-1, &all, SFD_NONBLOCK | SFD_CLOEXEC));
    if (!signals)
        refuse_to_start(words[0], errno);
    // The relay's witness must not be in the group before the child is, nor after the program has begun.
    descriptor gate;
    const pid_t child = fork_behind(gate, words, variables, inherited);
    signal_relay relay(child, std::move(signals));
    send(gate.get(), "!", 1, MSG_NOSIGNAL);
    const int state = relay.await_end();
    if (int problem = 0; recv(gate.get(), &problem, sizeof(problem), MSG_DONTWAIT) > 0)
        refuse_to_start(words[0], problem);
    return state;
}

} // namespace

int run_in_foreground(std::vector<std::string> words, std::vector<std::string> variables)
{
    add_inherited(variables);
    const int state = run_to_end(words, variables);
    take_interruptions_again();
    return WIFEXITED(state) ? WEXITSTATUS(state) : 128 + WTERMSIG(state);
}

} // namespace ksync::tool
