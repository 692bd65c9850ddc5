// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "monitor.hpp"
#include <array>
#include <fcntl.h>
#include <fmt/format.h>
#include <sys/socket.h>
#include <tools/support/errors.hpp>

namespace ksync::tool {

monitor::monitor()
{
    // Above the descriptors that a child's outputs get.
    constexpr int lowest_free = 10;
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
        fail("cannot make a socket: " + last_error());
    near_ = descriptor(ends[0]);
    far_ = descriptor(fcntl(descriptor(ends[1]).get(), F_DUPFD, lowest_free));
    if (!far_)
        fail("cannot make a socket: " + last_error());
    ask("qmp_capabilities");
}

void monitor::ask(std::string_view name) const
{
    // If QEMU is gone, its exit status tells.
    write_all(near_.get(), fmt::format("{{\"execute\": \"{}\"}}\n", name));
}

bool monitor::is_stopped()
{
    std::array<char, 4096> block{};
    for (ssize_t size = 0; (size = recv(near_.get(), block.data(), block.size(), MSG_DONTWAIT)) > 0;)
        partial_.append(block.data(), static_cast<std::size_t>(size));
    for (std::size_t end = 0; (end = partial_.find('\n')) != std::string::npos; partial_.erase(0, end + 1)) {
        if (partial_.find(R"("STOP")") < end)
            is_stopped_ = true;
        else if (partial_.find(R"("RESUME")") < end)
            is_stopped_ = false;
        else if (partial_.find(R"("GUEST_PANICKED")") < end)
            has_stopped_itself_ = true;
    }
    return is_stopped_;
}

} // namespace ksync::tool
