// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "progress.hpp"

namespace ksync::tool::campaign {

/// A campaign's scenarios, each known by its index, and what has become of them. It keeps the folder up to date.
class ledger {
public:
    /// Takes over the results that the folder has.
    ledger(const folder& home, std::vector<scenario> scenarios);

    [[nodiscard]] const std::vector<entry>& entries() const { return entries_; }
    [[nodiscard]] std::vector<std::size_t> pending() const;
    /// This command, which also runs the scenarios.
    [[nodiscard]] const fs::path& program() const { return program_; }

    /// If the scenario was running elsewhere, that host is lost. If it is finished, the new run is ignored.
    void begin(std::size_t index, const std::string& host);
    void take_result(std::size_t index, std::string_view line);
    void take_log(std::size_t index, std::string_view line);
    void end(std::size_t index, int exit_status);

    /// For when nothing runs any more. Unless we are interrupted, what is still pending could not run.
    void close();

    void show_progress() { progress_.refresh(); }
    void save() const;

    /// As torture's.
    [[nodiscard]] status exit_status() const;

private:
    void finish(std::size_t index, std::optional<int> exit_status);

    const folder& home_;
    fs::path program_;
    std::vector<entry> entries_;
    std::map<std::size_t, attempt> running_;
    progress progress_{entries_, running_};
};

} // namespace ksync::tool::campaign
