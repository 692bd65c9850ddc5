// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "group_witness.hpp"
#include <csignal>
#include <deque>
#include <sys/signalfd.h>

namespace ksync::tool {

/// Makes this process stand for its child: the child gets each of our signals once, and we stop whenever it does.
class signal_relay {
public:
    /// The caller must have every signal blocked, and `signals` must be a non-blocking signalfd for them all.
    signal_relay(pid_t child, descriptor signals) : child_(child), signals_(std::move(signals)) {}

    /// Returns the child's wait status.
    int await_end();

private:
    void take_signals();
    bool needs_passing_on(const signalfd_siginfo& got);
    void send_queued();
    void stop_as_child_did(int number);

    const pid_t child_;
    const descriptor signals_;
    group_witness witness_;
    /// Those that wait for room in the child's queue.
    std::deque<siginfo_t> unsent_;
    /// The process that last waited to continue us.
    pid_t waker_ = -1;
};

} // namespace ksync::tool
