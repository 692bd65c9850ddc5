// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/support/files.hpp>
#include <utility>

namespace ksync::tool {

/// QEMU's machine protocol, over a pair of sockets that nobody else can reach.
class monitor {
public:
    monitor();

    /// For QEMU to inherit.
    [[nodiscard]] int far_end() const { return far_.get(); }

    /// Sends a command that has no arguments, and does not wait for it.
    void ask(std::string_view name) const;

    /// Takes the events that have come, and says whether the guest stands still.
    bool is_stopped();
    /// Whether the guest has stopped itself since the last call.
    bool take_own_stop() { return std::exchange(has_stopped_itself_, false); }

private:
    descriptor near_;
    descriptor far_;
    std::string partial_;
    bool is_stopped_ = false;
    bool has_stopped_itself_ = false;
};

} // namespace ksync::tool
