// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/text.hpp>
#include <ksync/platform.hpp>

namespace ksync::detail {

[[gnu::cold, gnu::noinline]] inline void refuse_party(u32 threads, u32 most) noexcept
{
    report_misuse((text() << "this lock or barrier takes 1 to " << most << " threads, not " << threads).c_str());
}

[[gnu::cold, gnu::noinline]] inline void refuse_number(u32 self, u32 threads) noexcept
{
    report_misuse((text() << "thread number " << self << " is not below the count of " << threads).c_str());
}

// The kernel only warns of misuse, so these two go on with a value that stays in bounds.

constexpr u32 checked_party(u32 threads, u32 most) noexcept
{
    if (threads >= 1 && threads <= most)
        return threads;
    refuse_party(threads, most);
    return most;
}

inline u32 checked_number(u32 self, u32 threads) noexcept
{
    if (self < threads) [[likely]]
        return self;
    refuse_number(self, threads);
    return 0;
}

/// One T per thread, each in its own cache lines and in that thread's local memory.
template <Object T>
class per_thread_slots : non_movable {
public:
    constexpr explicit per_thread_slots(u32 threads) noexcept : count_(checked_party(threads, max_thread_slots))
    {
        for (u32 number = 0; number < count_ && !std::is_constant_evaluated(); ++number)
            keep_near(lines_[number], number);
    }

    [[nodiscard]] constexpr u32 size() const noexcept { return count_; }
    [[nodiscard]] u32 checked(u32 self) const noexcept { return checked_number(self, count_); }
    constexpr T& operator[](u32 number) noexcept { return lines_[number].value; }
    constexpr const T& operator[](u32 number) const noexcept { return lines_[number].value; }

private:
    u32 count_;
    padded<T> lines_[max_thread_slots];
};

} // namespace ksync::detail
