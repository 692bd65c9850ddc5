// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "console.hpp"
#include "debugger.hpp"

namespace ksync::tool {

/// Follows a guest's three serial lines, and judges its health.
class watch {
public:
    explicit watch(const guest& watched) : guest_(watched) {}

    void on_console(std::string_view line);
    void on_output(std::string_view line);
    void on_error(std::string_view line);
    void on_qemu_end(int code);

    /// The time for which the guest is stopped counts towards no limit.
    void on_standstill();

    enum class step : std::uint8_t { go_on, stop_for_gdb, send_nmi, end };
    step next_step();
    /// What the guest is to stop for.
    [[nodiscard]] std::string failure() const { return trouble_.empty() ? "the torture has failed" : trouble_; }
    [[nodiscard]] const module_sections& sections() const { return sections_; }
    /// Whether the guest got as far as to say anything.
    [[nodiscard]] bool has_started() const { return !console_.empty() || has_spoken_; }
    /// As run_guest() gives it.
    [[nodiscard]] int verdict() const;

private:
    using clock = std::chrono::steady_clock;

    void on_boot(std::string_view preemption_modes);
    void on_unknown_options(std::string_view names) const;
    void check_for_hang();
    void show_stacks() const;
    void note_trouble(const std::string& what, bool is_the_jobs);
    /// Says where the log is, or why there is none.
    [[nodiscard]] std::string keep_console() const;

    const guest& guest_;
    splat_finder splats_;
    std::string console_;
    std::string trouble_;
    bool trouble_is_the_jobs_ = false;
    module_sections sections_;
    bool is_due_to_stop_ = false;
    /// Nothing more will come of it.
    bool is_stuck_ = false;
    bool has_panicked_ = false;
    bool has_ended_panic_ = false;
    bool has_had_nmi_ = false;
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
