// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <atomic>
#include <functional>
#include <string>
#include <tools/model/execution/reserved.hpp>
#include <vector>

namespace ksync::detail::model {

/// The processes of one search. Whoever has work to spare while a core is idle forks, so no graph is ever sent.
class crew : non_movable {
public:
    struct board {
        // All are only counts and hints. Results go through a file, and the end of a pipe says that all are there.
        std::atomic<int> idle_cores;
        std::atomic<bool> must_stop;
        std::atomic<u32> helpers_started;
        std::atomic<u64> executions;
    };

    explicit crew(u32 cores);

    [[nodiscard]] board& shared() const { return board_[0]; }
    [[nodiscard]] bool is_helper() const { return is_helper_; }
    [[nodiscard]] bool must_stop() const;

    enum class copy : u8 { none, parent, child };
    /// Forks if a core is idle.
    copy fork_helper();

    /// Ends a helper.
    [[noreturn]] void leave(const std::string& report) const;
    /// For the first process: calls `meanwhile` now and then, until all helpers have ended. Throws if one was lost.
    std::vector<std::string> collect(const std::function<void()>& meanwhile);

private:
    reserved<board> board_{1, true};
    tool::descriptor reports_;
    tool::descriptor all_ended_;
    tool::descriptor alive_;
    pid_t leader_;
    bool is_helper_ = false;
};

} // namespace ksync::detail::model
