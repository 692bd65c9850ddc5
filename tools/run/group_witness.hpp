// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "witness/protocol.hpp"
#include <chrono>
#include <deque>
#include <sys/types.h>
#include <tools/support/files.hpp>

namespace ksync::tool {

/// Tells a signal to our whole process group from one to this process alone, which its siginfo does not.
///
/// A child in the group reports the signals that it gets. Linux signals a group's newest member first, so the child
/// has its own by the time that we have ours.
class group_witness {
public:
    using clock = std::chrono::steady_clock;

    /// The caller must have every signal blocked.
    group_witness();
    group_witness(const group_witness&) = delete;
    group_witness& operator=(const group_witness&) = delete;
    ~group_witness();

    /// Whether the child has got that signal too. One sighting answers one question. False if there is no child.
    bool has_seen(const sighting& ours);

    /// Two signals to the group can reach us as one, and the sighting that is left over must not hide a later signal.
    void forget_before(clock::time_point moment);
    [[nodiscard]] bool remembers_any() const { return !unclaimed_.empty(); }

    /// When this is readable, call listen(). It is negative if there is no child.
    [[nodiscard]] int reports() const { return socket_.get(); }
    /// Takes one report. Says whether more must be waited for, to get the answer to a question.
    bool listen();

private:
    void ask();

    descriptor socket_;
    pid_t child_ = -1;
    std::deque<std::pair<sighting, clock::time_point>> unclaimed_;
};

} // namespace ksync::tool
