// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "candidate.hpp"
#include <tools/vm/kernel.hpp>

namespace ksync::tool {

/// Builds a user's lock for each platform, in a directory that is removed with this object.
class candidate_builds {
public:
    /// Refuses files that do not compile, or lack a function.
    candidate_builds(const user_files& given, demands made);

    [[nodiscard]] const candidate& lock() const { return lock_; }

    /// A build, or else why there is none, and what the user can do about it.
    struct product {
        fs::path path;
        std::string obstacle = {};
        std::string cure = {};
    };

    [[nodiscard]] product for_model() const;
    [[nodiscard]] product for_simulator() const;
    [[nodiscard]] fs::path for_userspace() const;
    [[nodiscard]] product for_kernel(const kernel& target) const;

private:
    /// One object of all the user's files, whose accesses call the simulator.
    [[nodiscard]] product instrument() const;

    scratch_directory scratch_;
    candidate lock_;
};

} // namespace ksync::tool
