// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/detail/backoff.hpp>
#include <ksync/detail/capability.hpp>

namespace ksync {

/// Hierarchical backoff lock.
///
/// The word names the holder's NUMA node. Waiters there poll more often than the others, so the lock and its data tend
/// to stay on one node. Fairness: none. Size: 4 bytes.
///
/// Source: Radovic and Hagersten, "Hierarchical Backoff Locks for Nonuniform Communication Architectures", HPCA 2003.
class KSYNC_CAPABILITY hbo_lock {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE() { lock_from(detail::current_node()); }

    /// For a caller that groups its threads by something else, such as a shared cache.
    void lock_from(unsigned cluster) noexcept KSYNC_ACQUIRE()
    {
        if (const detail::u32 holder = take_for(mark_of(cluster)); holder != nobody) [[unlikely]]
            wait_and_lock(mark_of(cluster), holder);
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true)
    {
        return take_for(mark_of(detail::current_node())) == nobody;
    }

    void unlock() noexcept KSYNC_RELEASE()
    {
        holder_.store(nobody, release); // pairs with take_for()
    }

private:
    static constexpr detail::u32 nobody = 0;

    static constexpr detail::u32 mark_of(unsigned cluster) noexcept { return 2 * cluster + 1; }

    /// Returns the holder's mark, or `nobody` if it took the lock.
    detail::u32 take_for(detail::u32 mark) noexcept
    {
        detail::u32 holder = nobody;
        holder_.compare_exchange_strong(holder, mark, acquire, relaxed); // pairs with unlock()
        return holder;
    }

    [[gnu::noinline]] void wait_and_lock(detail::u32 mark, detail::u32 holder) noexcept
    {
        constexpr detail::u32 first_ns = detail::first_backoff_ns;
        detail::exponential_backoff near(first_ns);
        detail::exponential_backoff far(8 * first_ns);
        const auto pause_ns = [&] {
            return holder == mark ? near.next_ns(16 * first_ns) : far.next_ns(256 * first_ns);
        };
        detail::spin_with_long_backoff(pause_ns(),
                                       [&] { return (holder = take_for(mark)) == nobody ? 0U : pause_ns(); });
    }

    atomic<detail::u32> holder_;
};

} // namespace ksync
