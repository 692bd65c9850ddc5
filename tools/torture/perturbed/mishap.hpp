// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/text.hpp>
#include <ksync/platform.hpp>

namespace ksync::detail::torture {

/// While it lives, the system lets the perturbed copy down, and the copy's warnings come here and not to the log. One
/// at a time.
class mishap : non_movable {
public:
    struct trouble {
        bool lacks_memory = false;
        bool lacks_threads = false;
        /// A poll with this timeout gives up after `hurried_ns`.
        u64 hurries_ns = 0;
    };

    static constexpr u64 hurried_ns = 2 * millisecond;
    static constexpr u32 warnings_kept = 2;

    explicit mishap(trouble what) noexcept;
    ~mishap();

    // Each of these is since the last one began.
    /// How many of the hurried polls have given up.
    [[nodiscard]] static u32 timeouts() noexcept;
    [[nodiscard]] static u32 warnings() noexcept;
    /// For an index below both `warnings_kept` and warnings().
    [[nodiscard]] static const char* warning(u32 index) noexcept;
};

/// What the copy has allocated and not yet freed.
u64 blocks_in_use() noexcept;

} // namespace ksync::detail::torture
