// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

namespace ksync::detail {

/// The counters of srcu that a thread has raised, which are all that stay raised in its child.
class raised_counters {
public:
    void add(const atomic<u32>& counter) noexcept
    {
        const u32 place = count_++;
        compiler_fence(); // a signal handler must find this entry taken
        if (place < capacity)
            counters_[place] = &counter;
    }

    void remove(const atomic<u32>& counter) noexcept
    {
        if (count_ == 0)
            return;
        // Read-side critical sections may overlap without nesting. Past the capacity, they are taken to nest.
        const u32 last = count_ - 1;
        for (u32 place = 0; last < capacity && place < last; ++place) {
            if (counters_[place] == &counter) {
                counters_[place] = counters_[last];
                break;
            }
        }
        compiler_fence();
        count_ = last;
    }

    /// If not, count_in() may miss some.
    [[nodiscard]] bool is_complete() const noexcept { return count_ <= capacity; }

    template <Object T>
    [[nodiscard]] u32 count_in(const T& object) const noexcept
    {
        const auto start = reinterpret_cast<std::uintptr_t>(&object);
        u32 found = 0;
        for (u32 place = 0; place < count_ && place < capacity; ++place)
            found += reinterpret_cast<std::uintptr_t>(counters_[place]) - start < sizeof(T) ? 1 : 0;
        return found;
    }

private:
    static constexpr u32 capacity = 15;

    /// May exceed the capacity.
    u32 count_ = 0;
    const atomic<u32>* counters_[capacity]{};
};

KSYNC_DECLARE_THREAD_LOCAL(raised_counters, own_raised_counters);

} // namespace ksync::detail
