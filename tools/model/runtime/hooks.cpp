// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Passes the instrumented accesses to the checker.
#include "call_site.hpp"

namespace ksync::detail::observer {

using model::before_volatile;
using model::load;
using model::modify;
using model::place;
using model::site;
using model::store;

constexpr bool minds_barriers = true;

inline void fence(memory_order order, site at) noexcept { model::fence(model::reach::ordinary, order, at); }
inline void implied_barrier(site at) noexcept { model::fence(model::reach::implied, seq_cst, at); }

inline void before_plain(place where, access how, site at) noexcept
{
    (how == access::load ? model::read : model::write)(where, at);
}

inline void before_range(place where, access how, site at) noexcept
{
    (how == access::load ? model::read_bytes : model::write_bytes)(where, at);
}

/// An access that is part of another hook's work.
inline void before_implicit(place where, access how, site at) noexcept { before_plain(where, how, at); }
inline void leave_function() noexcept {}

} // namespace ksync::detail::observer

#include "instrumentation.hpp"
