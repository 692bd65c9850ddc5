// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/fast_path/sequence.h>
#include <ksync/detail/slow_path.hpp>

namespace ksync {

/// Sequence counter, with Boehm's fences.
///
/// Odd while a write is under way. Readers write nothing, and retry if the count has moved.
/// The caller serializes writers, and accesses the data by relaxed atomics. A reader that interrupts the writer waits
/// for ever: use seqlatch there. Size: 8 bytes.
/// In the kernel a write runs with preemption off, or a reader that cannot be preempted could wait for it for ever.
///
///     do {
///         begun = count.read_begin();
///         copy = data.load(relaxed);
///     } while (count.read_retry(begun));
///
/// Source: Lamport, "Concurrent Reading and Writing", CACM 20(11), 1977.
///         Boehm, "Can Seqlocks Get Along with Programming Language Memory Models?", MSPC 2012.
///         seqcount_t in Linux's include/linux/seqlock.h.
class seqcount {
public:
    using sequence = std::uint64_t;

    constexpr seqcount() noexcept = default;

    /// Starts at the even number at or below `start`.
    constexpr explicit seqcount(sequence start) noexcept : count_(start & ~sequence{1}) {}

    [[nodiscard]] sequence read_begin() const noexcept
    {
        const sequence seen = detail::ksync_sequence_now(&count_);
        if (seen % 2 != 0) [[unlikely]]
            return wait_for_writer();
        return seen;
    }

    [[nodiscard]] bool read_retry(sequence begun) const noexcept
    {
        return detail::ksync_sequence_has_moved(&count_, begun);
    }

    void write_begin() noexcept
    {
        detail::disable_preemption();
        detail::ksync_sequence_begin_write(&count_);
    }

    /// Begins a write only if none has begun since read_begin() returned `begun`.
    /// Writers that all begin this way need no other lock.
    [[nodiscard]] bool try_write_begin(sequence begun) noexcept
    {
        detail::disable_preemption();
        if (detail::ksync_sequence_try_begin_write(&count_, begun))
            return true;
        detail::note_slow_path(detail::slow_path::write_lost);
        detail::enable_preemption();
        return false;
    }

    void write_end() noexcept
    {
        detail::ksync_sequence_end_write(&count_);
        detail::enable_preemption();
    }

private:
    [[gnu::noinline, gnu::cold]] sequence wait_for_writer() const noexcept
    {
        detail::note_slow_path(detail::slow_path::awaits_writer);
        sequence seen = 0;
        spin_until([&] { return (seen = detail::ksync_sequence_now(&count_)) % 2 == 0; });
        return seen;
    }

    atomic<sequence> count_;
};

} // namespace ksync
