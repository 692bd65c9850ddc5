// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "judgement.hpp"
#include <map>

// Reads the results that come from elsewhere: the model checker's and the module's.
namespace ksync::detail::litmus {

/// What the model reaches in each variant of the chosen tests.
class model_results {
public:
    /// Runs the checker, if there is one.
    explicit model_results(const settings& options);

    [[nodiscard]] model_outcomes of(const observation& made) const;

private:
    /// By the names of the test and the variant.
    std::map<std::pair<std::string, std::string>, u32> reached_;
};

/// Undoes line_of(). Throws if it is not such a line.
observation observation_in(std::string_view line);

} // namespace ksync::detail::litmus
