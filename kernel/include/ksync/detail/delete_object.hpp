// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <type_traits>

namespace ksync::detail {

/// std::default_delete, which a freestanding library lacks.
template <typename T>
requires(!std::is_reference_v<T>) struct delete_object {
    void operator()(T* object) const noexcept { delete object; }
};

} // namespace ksync::detail
