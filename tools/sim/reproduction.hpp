// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/harness/ktap.hpp>
#include <tools/report/results.hpp>

namespace ksync::detail::sim {

/// Repeats the experiments of Mellor-Crummey and Scott (1990), and writes KTAP with a test for each
/// of their findings. Adds each experiment's results to `kept`.
///
/// Some costs are not in the paper. On `butterfly`, busy_ns and remote_modify_ns are fitted to the slopes of tas_lock
/// and plain_ticket_lock, and switch_ns and pause_ns are round values, of a few tried, that suit those of anderson_lock
/// and ticket_lock. On `symmetry`, busy_ns and remote_modify_ns are chosen so that two barriers cross below its 30
/// processors. On both, operation_ns gives an uncontended test-and-set lock the paper's time.
///
/// Where the results differ from the paper's:
/// - Uncontended, its ticket, Anderson and MCS locks take 39, 66 and 71 us. The model charges every reference the same
///   instructions, and knows nothing of index arithmetic or 16-bit atomics on a 68000.
/// - The MCS lock's slope is only the scatter of collisions in the switches. That of backoff_lock is inverse to the
///   limit of its backoff, which differs from theirs.
/// - On the Symmetry, dissemination wins on 2 processors, because its bookkeeping is free here. Their tournament
///   barrier for that machine had one wake-up flag and matched the arrival tree, while ours has the wake-up tree.
/// - The paper argues that preemption ruins the FIFO locks, but does not measure it.
verdict reproduce(std::vector<tool::result_file>& kept);

} // namespace ksync::detail::sim
