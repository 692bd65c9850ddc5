// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "run.hpp"
#include <optional>
#include <string>
#include <tools/harness/ktap.hpp>
#include <vector>

// Holds what the CPUs showed against C++ and against the model.
namespace ksync::detail::litmus {

/// A bit for each outcome that the model reaches. Nothing if there is no checker.
using model_outcomes = std::optional<u32>;

struct machine {
    bool is_x86 = false;
    bool is_emulated = false;
    /// How many CPUs can run at once, which may be fewer than a guest has.
    u32 cpus = 0;
};

struct judgement {
    verdict result = verdict::pass;
    /// Each fault, or why it is a skip.
    std::vector<std::string> reasons;
};

judgement judge(const observation& made, model_outcomes reached, const machine& where);

/// As in "r0=1 r1=0".
std::string describe_outcome(const test& tested, u32 outcome);

/// Whether the manual admits that the model never reaches it.
bool is_blind_spot(const test& tested, variant which, u32 outcome);

} // namespace ksync::detail::litmus
