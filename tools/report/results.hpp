// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <tools/support/files.hpp>
#include <tuple>
#include <vector>

namespace ksync::tool {

enum class change : std::uint8_t { within_noise, noise_unknown, faster, slower };

/// docs/benchmark.md describes the fields.
struct result {
    std::string name;
    std::string workload;
    std::string peer_group;
    bool peer = false;
    std::string twin_of;
    unsigned threads = 0;
    unsigned inside = 0;
    unsigned outside = 0;
    unsigned writes_per_million = 0;
    unsigned busy = 0;
    unsigned sleepers = 0;
    unsigned keys = 0;
    double ops_per_second = 0;
    std::size_t repeats = 0;
    double slowest = 0;
    double fastest = 0;
    std::optional<double> fairness;
    std::optional<double> least_share;
    std::optional<double> greatest_share;
    std::optional<double> cpu_ns_per_op;
    std::optional<double> wait_p50_ns;
    std::optional<double> wait_p99_ns;
    std::optional<double> wait_max_ns;
    std::optional<double> remote_refs_per_op;
    std::optional<double> remote_writes_per_op;
    std::optional<double> instructions_per_op;
    std::optional<double> atomics_per_op;
    std::optional<double> fences_per_op;

    /// Worked out on reading. Above 1, this result is the better one.
    std::optional<double> ratio_to_best_peer;
    std::optional<double> ratio_to_twin;
    std::string best_peer;
    /// Empty for that peer itself.
    std::optional<change> beside_best_peer;
    std::optional<change> beside_twin;

    [[nodiscard]] bool is_counted() const { return instructions_per_op.has_value(); }

    /// Higher is better. An operation that compiles to nothing must not divide by zero.
    [[nodiscard]] double merit() const
    {
        return instructions_per_op ? 1 / std::max(*instructions_per_op, 0.01) : ops_per_second;
    }

    /// Equal for results that may be compared.
    [[nodiscard]] auto contest() const
    {
        return std::tuple_cat(
            std::tie(workload, peer_group, writes_per_million, inside, threads, outside, busy, sleepers, keys),
            std::tuple(is_counted()));
    }
};

struct result_file {
    std::string label;
    std::vector<std::pair<std::string, std::string>> where;
    /// Libraries that would have run, and how to get each.
    std::vector<std::pair<std::string, std::string>> missing_peers;
    bool emulated = false;
    bool simulated = false;
    bool counted = false;
    bool complete = true;
    std::vector<result> results;

    /// A suffix for a heading. Like warning(), it is empty for a real machine's figures.
    [[nodiscard]] std::string caveat() const
    {
        return counted ? " (counted)" : simulated ? " (simulated)" : emulated ? " (emulated)" : "";
    }

    [[nodiscard]] std::string warning() const
    {
        if (counted)
            return "A count is not a time: an atomic or a cache miss counts as one. A ratio above 1 means fewer "
                   "instructions.";
        if (simulated)
            return "These figures are simulated. They follow from the machine's costs, and were not measured.";
        return emulated ? "These figures are emulated. They compare only with each other." : "";
    }
};

/// Refuses anything but a result file, naming `label` and the cause.
result_file parse_results(const std::string& json_text, const std::string& label);

/// Takes UTF-8 and UTF-16, with or without a byte order mark.
result_file read_results(const fs::path& path);

} // namespace ksync::tool
