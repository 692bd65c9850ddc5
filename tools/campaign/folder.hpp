// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "durable_file.hpp"
#include "plan.hpp"
#include "transcript.hpp"
#include <chrono>

namespace ksync::tool::campaign {

/// A campaign's DIR, which no other campaign can use while this lives. Only this process writes there.
class folder {
public:
    /// Makes it if need be. Refuses one that is in use, or that holds anything but the campaign of `planned`.
    folder(fs::path path, const plan& planned);
    folder(const folder&) = delete;
    folder& operator=(const folder&) = delete;
    /// Removes it again, if it was made for nothing.
    ~folder();

    /// From here on, it belongs to this campaign.
    void claim() const;

    /// What earlier runs of the campaign made of that scenario.
    [[nodiscard]] verdict recall(const scenario& which) const;

    void write_results(std::string_view ktap) const;

    [[nodiscard]] const fs::path& path() const { return path_; }

private:
    void check_is_ours() const;

    fs::path path_;
    std::map<std::string, std::string> choices_;
    bool is_new_ = false;
    descriptor lock_;
};

/// One run of a scenario, as it fills that scenario's folder.
class attempt {
public:
    attempt(const folder& home, const scenario& which, const fs::path& program, std::string host);

    void take_result(std::string_view line);
    void take_log(std::string_view line);

    /// Judges the run as a transcript does, and saves any verdict, after the logs that it rests on.
    verdict finish(std::optional<int> exit_status);

    [[nodiscard]] double seconds() const;
    [[nodiscard]] double share_done() const { return said_.share_done(); }

private:
    fs::path path_;
    std::string host_;
    durable_file results_;
    durable_file log_;
    transcript said_;
    std::chrono::steady_clock::time_point begun_ = std::chrono::steady_clock::now();
};

} // namespace ksync::tool::campaign
