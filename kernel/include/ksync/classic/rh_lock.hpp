// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/backoff.hpp>
#include <ksync/detail/capability.hpp>

namespace ksync {

/// A test-and-set lock with a word for each of two NUMA nodes, which prefers to stay on one.
///
///     a node's word   says                                 a thread of that node that swaps it out
///     free            anybody may take the lock            has the lock
///     locally_free    only this node's threads may         has the lock
///     remote          the lock is on the other node        fetches it from there, while its neighbours wait
///     a thread's mark a neighbour holds it, or fetches it  backs off, and has left its own mark as a request
///
/// Beyond two nodes, the even ones share a word, and so do the odd ones. Fairness: none. Size: 192 bytes.
///
/// Source: Radovic and Hagersten, "Efficient Synchronization for Nonuniform Communication Architectures", SC 2002.
class KSYNC_CAPABILITY rh_lock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE() { lock_from(detail::current_node()); }

    /// For a caller that groups its threads by something else, such as a shared cache.
    void lock_from(unsigned cluster) noexcept KSYNC_ACQUIRE()
    {
        const bool side = cluster % 2 != 0;
        const detail::u32 mark = first_mark + detail::thread_id();
        detail::u32 found = free;
        const auto leads_its_node = [&] {
            found = sides_[side].word.exchange(mark, acquire); // pairs with unlock()
            return found < first_mark;
        };
        if (!leads_its_node()) [[unlikely]]
            detail::retry_with_backoff(leads_its_node);
        if (found == remote) [[unlikely]]
            fetch_to(side);
        sides_[side].holder = mark;
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        node_state& own = sides_[holders_side_];
        own.releases = own.releases + 1;
        // Each release pairs with lock_from(), and with fetch_to() if it stores `free`.
        if (own.releases % releases_per_offer == 0)
            own.word.store(free, release);
        else if (detail::u32 mark = own.holder; !own.word.compare_exchange_strong(mark, free, release, relaxed))
            own.word.store(locally_free, release);
    }

private:
    enum : detail::u32 { free, locally_free, remote, first_mark };

    /// So often the other node gets a chance, even though a neighbour waits.
    static constexpr detail::u32 releases_per_offer = detail::threshold(128);

    struct alignas(detail::cache_line) node_state {
        atomic<detail::u32> word;
        detail::plain<detail::u32> holder{};
        detail::plain<detail::u32> releases{};
    };

    [[gnu::noinline]] void fetch_to(bool side) noexcept
    {
        const auto take = [&] {
            detail::u32 expected = free;
            return sides_[!side].word.compare_exchange_strong(expected, remote, acquire,
                                                              relaxed); // pairs with unlock()
        };
        // Each attempt crosses the interconnect, so they are rarer than a neighbour's.
        constexpr detail::u32 most_ns = 64 * detail::first_backoff_ns;
        detail::exponential_backoff far(4 * detail::first_backoff_ns);
        if (!take())
            detail::spin_with_long_backoff(far.next_ns(most_ns), [&] { return take() ? 0U : far.next_ns(most_ns); });
        holders_side_ = side;
    }

    node_state sides_[2]{{free}, {remote}};
    detail::plain<bool> holders_side_{};
};

} // namespace ksync
