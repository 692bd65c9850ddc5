// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "foreground.hpp"

#include <algorithm>
#include <csignal>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <system_error>
#include <tools/support/errors.hpp>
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

} // namespace

int run_in_foreground(std::vector<std::string> words, std::vector<std::string> variables)
{
    add_inherited(variables);
    // Ignored, it would never come.
    static_cast<void>(signal(SIGCHLD, SIG_DFL));
    sigset_t awaited;
    sigset_t before;
    sigemptyset(&awaited);
    for (const int number : {SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2})
        sigaddset(&awaited, number);
    pthread_sigmask(SIG_BLOCK, &awaited, &before);

    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &before);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    pid_t child = 0;
    const int problem =
        posix_spawnp(&child, words[0].c_str(), nullptr, &attributes, c_list(words).data(), c_list(variables).data());
    posix_spawnattr_destroy(&attributes);
    if (problem != 0)
        refuse(fmt::format("cannot start {}: {}", in_quotes(words[0]), std::generic_category().message(problem)));

    int ended = 0;
    while (waitpid(child, &ended, WNOHANG) == 0) {
        // What comes from the terminal has reached the child already.
        if (siginfo_t cause{}; sigwaitinfo(&awaited, &cause) > 0 && cause.si_signo != SIGCHLD && cause.si_code <= 0)
            kill(child, cause.si_signo);
    }
    return WIFEXITED(ended) ? WEXITSTATUS(ended) : 128 + WTERMSIG(ended);
}

} // namespace ksync::tool
