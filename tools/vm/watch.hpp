// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "console.hpp"
#include "guest.hpp"

namespace ksync::tool {

/// Follows a guest's three serial lines, and judges its health.
class watch {
public:
    explicit watch(const guest& watched) : guest_(watched) {}

    void on_console(std::string_view line);
    void on_output(std::string_view line);
    void on_error(std::string_view line);
    void on_qemu_end(int code);

    bool is_over();
    /// Whether the guest got as far as to say anything.
    [[nodiscard]] bool has_started() const { return !console_.empty() || has_spoken_; }
    /// As run_guest() gives it.
    [[nodiscard]] int verdict() const;

private:
    using clock = std::chrono::steady_clock;

    void on_boot(std::string_view preemption_modes);
    void note_trouble(const std::string& what, bool is_the_jobs);
    /// Says where the log is, or why there is none.
    [[nodiscard]] std::string keep_console() const;

    const guest& guest_;
    splat_finder splats_;
    std::string console_;
    std::string trouble_;
    bool trouble_is_the_jobs_ = false;
    /// The two lines may lag behind each other, so each has its own mark.
    bool job_began_on_console_ = false;
    bool job_began_on_output_ = false;
    bool has_spoken_ = false;
    std::optional<int> job_status_;
    clock::time_point stirred_ = clock::now();
    clock::time_point spoke_ = clock::now();
    clock::time_point troubled_;
};

} // namespace ksync::tool
