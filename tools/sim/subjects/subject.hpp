// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <tools/bench/settings.hpp>

// Both the simulator and its libraries include this, so it must not depend on the platform's types.
namespace ksync::detail::sim {

/// A workload on one primitive. Its threads never end: the simulator just stops running them.
class job : non_movable {
public:
    virtual void run(u32 core) noexcept = 0;

protected:
    ~job() = default;
};

struct subject : description {
    origin from;
    const char* peer_group;
    bench::workload load;
    job* (*begin)(const bench::bench_case& what, bool touches_data);

    /// Defined in job.hpp.
    template <Defined T, kind Family, u32 Traits>
    static constexpr subject of(const entry<T, Family, Traits>& primitive, origin from) noexcept;
};

struct planted_catalog;

} // namespace ksync::detail::sim
