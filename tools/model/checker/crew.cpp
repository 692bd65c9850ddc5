// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "crew.hpp"
#include "signals.hpp"
#include <csignal>
#include <cstring>
#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

namespace ksync::detail::model {

crew::crew(u32 cores) : leader_(getpid()) { shared().idle_cores = static_cast<int>(cores) - 1; }

bool crew::must_stop() const { return shared().must_stop || (is_helper_ && kill(leader_, 0) != 0); }

crew::copy crew::fork_helper()
{
    int idle = shared().idle_cores;
    if (idle <= 0 || !shared().idle_cores.compare_exchange_strong(idle, idle - 1))
        return copy::none;
    if (!reports_) {
        int ends[2] = {-1, -1};
        reports_ = tool::descriptor(memfd_create("reports", MFD_CLOEXEC));
        if (!reports_ || fcntl(reports_.get(), F_SETFL, O_APPEND) != 0 || pipe2(ends, O_CLOEXEC) != 0)
            tool::fail("cannot share the search among the cores: " + tool::last_error());
        all_ended_ = tool::descriptor(ends[0]);
        alive_ = tool::descriptor(ends[1]);
        // A helper may outlive the one that started it.
        prctl(PR_SET_CHILD_SUBREAPER, 1);
    }
    while (waitpid(-1, nullptr, WNOHANG) > 0) {}
    ++shared().helpers_started;
    const pid_t child = fork();
    // The core then stays idle, which spares trying again.
    if (child < 0)
        --shared().helpers_started;
    if (child != 0)
        return child < 0 ? copy::none : copy::parent;
    is_helper_ = true;
    watch_executions();
    return copy::child;
}

void crew::leave(const std::string& report) const
{
    const std::size_t size = report.size();
    const std::string whole = std::string(reinterpret_cast<const char*>(&size), sizeof(size)) + report;
    ++shared().idle_cores;
    _exit(::write(reports_.get(), whole.data(), whole.size()) == static_cast<ssize_t>(whole.size()) ? 0 : 1);
}

std::vector<std::string> crew::collect(const std::function<void()>& meanwhile)
{
    if (!reports_)
        return {};
    constexpr int moment_ms = 100;
    ++shared().idle_cores;
    alive_ = tool::descriptor();
    for (pollfd end{all_ended_.get(), POLLIN, 0}; poll(&end, 1, moment_ms) <= 0; meanwhile()) {
        while (waitpid(-1, nullptr, WNOHANG) > 0) {}
    }
    while (waitpid(-1, nullptr, 0) > 0 || errno == EINTR) {}
    std::string all(static_cast<std::size_t>(lseek(reports_.get(), 0, SEEK_END)), '\0');
    all.resize(static_cast<std::size_t>(std::max<ssize_t>(0, pread(reports_.get(), all.data(), all.size(), 0))));
    std::vector<std::string> reports;
    for (std::size_t next = 0, size = 0; next + sizeof(size) <= all.size(); next += sizeof(size) + size) {
        std::memcpy(&size, all.data() + next, sizeof(size));
        if (size <= all.size() - next - sizeof(size))
            reports.push_back(all.substr(next + sizeof(size), size));
    }
    if (reports.size() != shared().helpers_started)
        tool::refuse("a process of the search was lost, perhaps for want of memory, so there is no verdict");
    return reports;
}

} // namespace ksync::detail::model
