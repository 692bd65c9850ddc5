// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <concepts>
#include <criterion/criterion.h>
#include <csignal>
#include <string>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

struct ending {
    int status;
    std::string complaint;
};

template <std::invocable F>
ending run_in_child(F body)
{
    int ends[2];
    cr_assert_eq(pipe(ends), 0);
    const pid_t child = fork();
    if (child == 0) {
        const rlimit no_core{};
        setrlimit(RLIMIT_CORE, &no_core);
        dup2(ends[1], STDERR_FILENO);
        alarm(60);
        body();
        std::_Exit(0);
    }
    close(ends[1]);
    ending ended{1, std::string(200, '\0')};
    waitpid(child, &ended.status, 0);
    ended.complaint.resize(static_cast<std::size_t>(read(ends[0], ended.complaint.data(), ended.complaint.size())));
    close(ends[0]);
    return ended;
}

/// Any abort would satisfy Criterion's `.signal`, so this also reads what the child said.
template <std::invocable F>
void expect_abort(const char* cause, F mistake)
{
    const ending ended = run_in_child(mistake);
    cr_expect(WIFSIGNALED(ended.status) && WTERMSIG(ended.status) == SIGABRT, "%s", cause);
    cr_expect(ended.complaint.find(cause) != std::string::npos, "expected '%s', not: %s", cause,
              ended.complaint.c_str());
}
