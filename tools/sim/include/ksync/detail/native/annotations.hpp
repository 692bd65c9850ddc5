// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/sim/engine.hpp>

// Takes the place of the header of this name, so that the real atomics report to the simulator.
namespace ksync::detail {

inline void annotate_fence(memory_order order) noexcept
{
    if (order == seq_cst)
        sim::spend(sim::expense::fence);
}

template <Object T>
class annotated {
public:
    annotated(const T* address, access how, memory_order order) noexcept
        : after_(how == access::store ? order : relaxed)
    {
        sim::reference(reinterpret_cast<const std::byte*>(address), how);
    }

    /// As on x86, only a seq_cst store costs more than a relaxed one.
    ~annotated() { annotate_fence(after_); }

private:
    memory_order after_;
};

} // namespace ksync::detail
