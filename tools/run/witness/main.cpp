// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Stands in the process group of ksync run, with every signal blocked, and tells it which signals the group has got.
// It is a program of its own, since killall and pidof find a process by its file.
#include "protocol.hpp"
#include <csignal>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <unistd.h>

namespace {

bool report(const ksync::tool::sighting& seen) { return write(STDIN_FILENO, &seen, sizeof(seen)) == sizeof(seen); }

} // namespace

int main()
{
    prctl(PR_SET_NAME, ksync::tool::witness_name);
    sigset_t all;
    sigfillset(&all);
    const int signals = signalfd(-1, &all, SFD_NONBLOCK);
    for (pollfd watched[] = {{STDIN_FILENO, POLLIN, 0}, {signals, POLLIN, 0}}; signals >= 0;) {
        if (poll(watched, 2, -1) < 0)
            continue;
        const bool is_asked = watched[0].revents != 0;
        if (char question = 0; is_asked && read(STDIN_FILENO, &question, 1) != 1)
            return 0;
        for (signalfd_siginfo got{}; read(signals, &got, sizeof(got)) == sizeof(got);)
            report({got.ssi_signo, got.ssi_code, got.ssi_pid});
        if (is_asked)
            report({});
    }
    return 1;
}
