// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/vocabulary.hpp>
#include <string>
#include <utility>
#include <vector>

namespace ksync::detail::sim {

/// In nanoseconds.
using instant = double;

/// What connects the cores, and so what serves one reference at a time: each memory, the bus, or each cache line.
enum class interconnect : u8 { memories, bus, directory };

/// A machine's file gives these by name; see machines/. No cost or rule depends on the algorithm.
///
/// Without caches, a thread's stack and its own part of a primitive are local to it, all else is remote, and a
/// processor fetches its instructions from its memory too. A directory sends out copies of a clean line side by side.
struct machine {
    std::string name;
    interconnect wiring = interconnect::directory;
    double cores_per_socket = 0;
    /// The fewest nodes that it counts as having, which sets its links and the limit of exponential backoff.
    double least_nodes = 0;

    /// A reference to the core's own cache or memory, to another, and to another socket.
    double local_ns = 0;
    double remote_ns = 0;
    double far_ns = 0;
    /// The part of `remote_ns` for which a memory, the bus or a clean line serves nobody else.
    double busy_ns = 0;
    /// How long a reference holds its links.
    double switch_ns = 0;
    /// The most that a remote reference is delayed at random.
    double jitter_ns = 0;
    /// What a read-modify-write adds.
    double local_modify_ns = 0;
    double remote_modify_ns = 0;

    /// The instructions around each reference, and around each operation.
    double step_ns = 0;
    double operation_ns = 0;
    /// Each 20 ns that a backoff asks for cost one pause.
    double pause_ns = 0;
    double multiplication_ns = 0;
    double fence_ns = 0;
    double heavy_fence_ns = 0;
    /// A yield, park or unpark; the latency of a wake-up; and a preemption.
    double system_call_ns = 0;
    double wake_ns = 0;
    double time_slice_ns = 0;

    [[nodiscard]] u32 socket_of(u32 core) const { return core / static_cast<u32>(cores_per_socket); }
    [[nodiscard]] u32 nodes_for(u32 cores) const { return cores > least_nodes ? cores : static_cast<u32>(least_nodes); }
    [[nodiscard]] const char* wiring_name() const;
    [[nodiscard]] std::vector<std::pair<const char*, double>> figures() const;
};

/// A built-in machine by its name, or else a file. Refuses anything else, naming the cause.
machine load_machine(const std::string& name_or_path);

} // namespace ksync::detail::sim
