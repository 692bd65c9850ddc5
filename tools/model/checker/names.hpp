// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "library.hpp"

namespace ksync::detail::model {

/// Names the variables of an execution that has kept its steps.
class variable_names {
public:
    variable_names(library& loaded, const execution& run) : loaded_(loaded), run_(run) {}

    /// As the source calls it, or by where it was made, or else by a number.
    std::string of(const step& access);
    /// Empty if it points to nothing with a name.
    std::string of_pointer(u64 value, const step& seen_in);

private:
    std::string known_name(place where, const step& seen_in);
    std::string on_stack(place where, u32 owner, const step& seen_in);
    std::string on_heap(place where);

    library& loaded_;
    const execution& run_;
    std::vector<const std::byte*> numbered_;
    std::vector<std::pair<std::string, const address_space::block*>> blocks_;
};

} // namespace ksync::detail::model
