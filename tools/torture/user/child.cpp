// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <csignal>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <tools/torture/child.hpp>
#include <tools/torture/hang_timer.hpp>
#include <unistd.h>

namespace ksync::detail::torture {

struct child_process::report {
    /// Both processes have the text at one address.
    atomic<const char*> failure;
    atomic<bool> has_finished;
};

void child_process::start() noexcept
{
    auto* const page =
        static_cast<report*>(mmap(nullptr, sizeof(report), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
    if (page != MAP_FAILED) {
        report_ = new (page) report;
        self_.enter(self_.doing(), "fork");
        id_ = fork();
    }
    self_.run().expect(id_ >= 0, "the system ran out of processes");
    if (is_this_process()) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        self_.run().is_in_child = true;
    }
}

void child_process::finish(u64 timeout_ns) noexcept
{
    if (is_this_process()) {
        report_->failure.store(self_.run().failure.what.load(relaxed), relaxed);
        report_->has_finished.store(true, release); // pairs with the parent's load
        _exit(0);
    }
    if (id_ > 0) {
        const auto has_ended = [this] {
            self_.run().heartbeats.fetch_add(1, relaxed);
            return waitpid(id_, nullptr, WNOHANG) != 0;
        };
        if (!ends_without_hang(has_ended, timeout_ns)) {
            self_.run().fail("the child of a fork() hangs");
            kill(id_, SIGKILL);
            waitpid(id_, nullptr, 0);
        } else if (!report_->has_finished.load(acquire)) { // pairs with the child's store
            self_.run().expect(ksync_host_should_stop(), "the child of a fork() crashed"); // Ctrl-C reaches both
        } else if (const char* const failure = report_->failure.load(relaxed)) {
            self_.run().fail(failure);
        }
        self_.count(event::fork);
    }
    if (report_)
        munmap(report_, sizeof(report));
}

} // namespace ksync::detail::torture
