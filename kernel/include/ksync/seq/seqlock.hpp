// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/racy_value.hpp>
#include <ksync/detail/scoped_unlock.hpp>
#include <ksync/seq/detail/sequence_lock.hpp>

namespace ksync {

/// A value behind a sequence lock.
///
/// Readers write nothing and never hold up a writer; they retry if one overlaps them.
/// Fairness: none among writers, and a stream of writes can starve readers. Size: 8 bytes + T.
///
/// Source: seqlock_t in Linux's include/linux/seqlock.h (Hemminger, 2002).
template <detail::TriviallyCopyable T>
class seqlock {
public:
    /// A value, and the point in the lock's history at which it was read.
    struct snapshot {
        T value;
        seqcount::sequence sequence;
    };

    constexpr seqlock() noexcept requires(!detail::ConstructedByDefault<T>) = default;
    seqlock() requires detail::ConstructedByDefault<T> : value_(T{}) {}
    explicit seqlock(const T& initial) noexcept : value_(initial) {}

    [[nodiscard]] T load() const noexcept
    {
        image copy;
        read_into(copy);
        return copy.value();
    }

    void store(const T& value) noexcept
    {
        const auto held = detail::hold(lock_);
        value_.write(value);
    }

    /// Calls `change(T&)`, or stores what `change(T)` returns. If it throws, the value stays.
    template <detail::Updater<T> F>
    void update(F change)
    {
        lock_.lock();
        change_and_unlock(change);
    }

    /// Like load(), for a reader that may want to write.
    [[nodiscard]] snapshot read() const noexcept
    {
        image copy;
        const seqcount::sequence sequence = read_into(copy);
        return {copy.value(), sequence};
    }

    /// Like update(), but fails at once if anybody has written since `seen` was read.
    template <detail::Updater<T> F>
    [[nodiscard]] bool try_upgrade(const snapshot& seen, F change)
    {
        if (!lock_.try_upgrade(seen.sequence))
            return false;
        change_and_unlock(change);
        return true;
    }

private:
    using image = typename detail::racy_value<T>::image;

    [[gnu::always_inline]] seqcount::sequence read_into(image& copy) const noexcept
    {
        // This loop needs no spin_until(): it repeats only when a writer has made progress.
        for (;;) {
            const seqcount::sequence begun = lock_.read_begin();
            value_.read(copy);
            if (!lock_.read_retry(begun)) [[likely]]
                return begun;
            detail::note_slow_path(detail::slow_path::read_again);
        }
    }

    template <detail::Updater<T> F>
    void change_and_unlock(F& change)
    {
        const detail::scoped_unlock<detail::sequence_lock> held(lock_);
        T value = value_.read_whole();
        detail::apply_update(change, value);
        value_.write(value);
    }

    detail::sequence_lock lock_;
    detail::racy_value<T> value_;
};

} // namespace ksync
