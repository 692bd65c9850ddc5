// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "offer_queue.hpp"
#include <ksync/rwlock/detail/shared_state.hpp>
#include <pthread.h>

namespace ksync::detail::preload {

/// The word of a shared_mutex, with the order that glibc gives each kind of lock. Zeros are a free lock.
///
///     kind                          a reader passes a writer that waits    the end of a write lets in first
///     PREFER_READER                 yes                                    the readers
///     PREFER_WRITER                 yes, unless a write has just ended     the next writer
///     PREFER_WRITER_NONRECURSIVE    no                                     the next writer
///
/// Writers go by urgency, and then by arrival.
class posix_rwlock {
public:
    enum class kind : unsigned {
        prefers_readers = PTHREAD_RWLOCK_PREFER_READER_NP,
        prefers_writers_strictly = PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP,
    };

    [[gnu::always_inline]] bool try_read(kind its) noexcept
    {
        return state_.try_read() || (its != kind::prefers_writers_strictly && state_.try_read_eagerly());
    }

    bool read_within(kind its, deadline limit) noexcept
    {
        if (state_.poll_to_read(limit, [&] { return try_read(its); }))
            return true;
        while (its == kind::prefers_writers_strictly && !state_.is_written()) {
            if (state_.try_read())
                return true;
            if (!state_.outwait_writer(limit))
                return false;
        }
        return state_.read_next(limit);
    }

    /// It leaves a lock that is free as it is.
    [[gnu::always_inline]] void end_read() noexcept { state_.end_read(); }

    [[gnu::always_inline]] bool try_write(kind its) noexcept
    {
        return state_.try_write_at_once() || try_write_slowly(its);
    }

    // A write that waits has two steps. If the second fails, the caller may repeat it, and must then call end_write().

    bool claim_within(deadline limit) noexcept
    {
        const auto claim = [this] { return try_claim(); };
        return claim() || state_.poll_to_claim(limit, claim) ||
               writers_.wait(
                   own_urgency(), limit, []() noexcept { fence(seq_cst); }, claim);
    }

    bool drain_within(deadline limit) noexcept { return state_.is_written() || state_.drain(limit); }

    [[gnu::always_inline]] void end_write(kind its) noexcept
    {
        writers_.release(
            [this, its] {
                if (its == kind::prefers_readers && state_.is_written())
                    state_.end_write_and_keep_claim();
            },
            [this] {
                state_.is_written() ? state_.end_write() : state_.reopen();
                fence_after_rmw(); // pairs with the fence in claim_within()
            });
    }

    /// In the child of a fork(), while no thread uses it. It stays held as it was.
    void forget_waiters() noexcept
    {
        state_.forget_waiters();
        if (writers_.has_offer() && state_.is_written())
            state_.end_write();
        new (&writers_) offer_queue;
    }

private:
    bool try_claim() noexcept
    {
        return state_.try_claim(shared_state::claim::write, shared_state::turn::barging) || writers_.take_offer();
    }

    [[gnu::noinline]] bool try_write_slowly(kind its) noexcept
    {
        // Check for readers first, so that a try that is bound to fail does not turn others away.
        if ((!state_.is_written() && state_.has_readers()) || !try_claim())
            return false;
        if (drain_within(deadline::past()))
            return true;
        end_write(its);
        return false;
    }

    shared_state state_;
    offer_queue writers_;
};

} // namespace ksync::detail::preload
