// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "group_witness.hpp"

#include <algorithm>
#include <array>
#include <csignal>
#include <poll.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <tools/support/places.hpp>
#include <unistd.h>

namespace ksync::tool {

group_witness::group_witness()
{
    const fs::path program = prefix_directory() / "libexec/ksync-witness";
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0)
        return;
    socket_ = descriptor(ends[0]);
    const descriptor other_end(ends[1]);
    child_ = fork();
    if (child_ == 0) {
        dup2(other_end.get(), STDIN_FILENO);
        // It must not keep open a pipe that the program closes.
        closefrom(STDIN_FILENO + 1);
        const std::array<char*, 1> no_variables{};
        execle(program.c_str(), witness_name, nullptr, no_variables.data());
        _exit(127);
    }
}

group_witness::~group_witness()
{
    if (child_ > 0) {
        kill(child_, SIGKILL);
        waitpid(child_, nullptr, 0);
    }
}

bool group_witness::listen()
{
    sighting seen{};
    if (read(socket_.get(), &seen, sizeof(seen)) != sizeof(seen))
        socket_ = descriptor();
    else if (seen.number != 0)
        unclaimed_.emplace_back(seen, clock::now());
    return seen.number != 0;
}

void group_witness::ask()
{
    if (!socket_ || send(socket_.get(), "?", 1, MSG_NOSIGNAL) != 1)
        return;
    constexpr int patience_ms = 100;
    do {
        // A SIGSTOP to the group may have been followed by a SIGCONT to us alone.
        for (pollfd answer{socket_.get(), POLLIN, 0}; poll(&answer, 1, patience_ms) <= 0;) {
            if (siginfo_t stop{};
                waitid(P_PID, static_cast<id_t>(child_), &stop, WSTOPPED | WNOHANG) == 0 && stop.si_pid != 0)
                kill(child_, SIGCONT);
        }
    } while (listen());
}

void group_witness::forget_before(clock::time_point moment)
{
    std::erase_if(unclaimed_, [&](const auto& each) { return each.second < moment; });
}

bool group_witness::has_seen(const sighting& ours)
{
    ask();
    const auto same = std::ranges::find(unclaimed_, ours, [](const auto& each) { return each.first; });
    if (same == unclaimed_.end())
        return false;
    unclaimed_.erase(same);
    return true;
}

} // namespace ksync::tool
