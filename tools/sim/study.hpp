// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "simulation.hpp"

#include <functional>
#include <list>

namespace ksync::detail::sim {

/// Subjects, each with the library that holds its code.
class field {
public:
    /// Starts with the catalog.
    field();

    /// Adds a library's subjects in front of the others.
    void add(const tool::fs::path& library);
    [[nodiscard]] tool::fiber_library& code_of(const subject& who) const;

    std::vector<subject> subjects;

private:
    std::list<tool::fiber_library> libraries_;
    std::vector<std::pair<const char*, tool::fiber_library*>> homes_;
};

/// Simulates each case that the settings ask for, and returns the text of a result file. After an
/// interruption that holds what was done.
std::string study(const machine& costs, const settings& options, const field& offered,
                  const std::function<void(std::string_view)>& progress);

} // namespace ksync::detail::sim
