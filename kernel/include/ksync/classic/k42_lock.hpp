// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/classic/detail/mcs_list.hpp>
#include <ksync/detail/capability.hpp>

namespace ksync {

/// The MCS lock with no node in its interface.
///
/// A waiter's node is on its stack. Once it has the lock, the lock's own node takes that one's place.
/// Fairness: FIFO. Size: 24 bytes. Remote references: O(1), but for a holder that awaits a successor's link.
///
/// Source: Auslander, Edelsohn, Krieger, Rosenburg and Wisniewski,
///           "Enhancement to the MCS Lock for Increased Functionality and Improved Programmability", US patent
///           application 20030200457, 2003.
class KSYNC_CAPABILITY k42_lock : detail::non_movable {
public:
    static constexpr auto annotated_as = detail::capability::tracked;

    void lock() noexcept KSYNC_ACQUIRE()
    {
        if (!try_lock()) [[unlikely]]
            queue_up();
    }

    [[nodiscard]] bool try_lock() noexcept KSYNC_TRY_ACQUIRE(true) { return queue_.join_if_empty(holder_); }
    void unlock() noexcept KSYNC_RELEASE() { queue_.leave(holder_); }

    /// Changes when a thread has joined the queue, and not before.
    friend detail::u64 queue_tail(const k42_lock& lock) noexcept
    {
        return reinterpret_cast<std::uintptr_t>(lock.queue_.last());
    }

private:
    using node = detail::mcs_list::node;

    [[gnu::noinline]] void queue_up() noexcept
    {
        node own;
        queue_.join(own);
        holder_.next.store(nullptr, relaxed);
        if (node* const successor = queue_.replace_unless_followed(own, &holder_))
            holder_.next.store(successor, relaxed);
    }

    detail::mcs_list queue_;
    node holder_;
};

} // namespace ksync
