// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/harness/selection.hpp>

// Makes a harness's subjects from a catalog, at compile time.
namespace ksync::detail {

/// A catalog of peers or of planted faults says so.
template <Object Catalog>
constexpr origin origin_of() noexcept
{
    if constexpr (requires { Catalog::from; })
        return Catalog::from;
    return origin::ours;
}

template <Object Catalog>
constexpr std::size_t entries_in() noexcept
{
    std::size_t count = 0;
    Catalog::walk([&](const description&) { ++count; });
    return count;
}

/// Holds what exists here and is switched on, by S::of().
template <Subject S, Object Catalog>
struct gathered {
    constexpr gathered() noexcept
    {
        Catalog::walk([this]<Object T, kind Family, u32 Traits>(const entry<T, Family, Traits>& primitive) {
            if constexpr (Defined<T> && is_built_from<Catalog, T>()) {
                if (primitive.enabled())
                    items[count++] = S::of(primitive, origin_of<Catalog>());
            }
        });
    }

    S items[larger(entries_in<Catalog>(), std::size_t{1})]{};
    std::size_t count = 0;
};

template <Subject S, Object Catalog>
std::span<const S> subjects_from() noexcept
{
    static constexpr gathered<S, Catalog> list;
    return {list.items, list.count};
}

} // namespace ksync::detail

/// Compiles a harness's subjects for one catalog in this unit.
#define KSYNC_GATHER(harness, catalog) \
    template std::span<const ksync::detail::harness::subject> \
    ksync::detail::subjects_from<ksync::detail::harness::subject, ksync::detail::catalog>() noexcept
