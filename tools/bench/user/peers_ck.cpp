// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "peers.hpp"
#include <tools/bench/suites.hpp>

#include <ck_pr.h>
// Its one line that is C but not C++.
#define ck_pr_fas_ptr(target, value) static_cast<decltype(value)>((ck_pr_fas_ptr)(target, value))
#include <ck_sequence.h>
#include <spinlock/mcs.h>
#include <spinlock/ticket.h>

namespace ksync::detail::bench {

namespace {

class ticket {
public:
    void lock() noexcept { ck_spinlock_ticket_lock(&lock_); }
    void unlock() noexcept { ck_spinlock_ticket_unlock(&lock_); }

private:
    ck_spinlock_ticket_t lock_{};
};

class mcs {
public:
    using node = ck_spinlock_mcs_context_t;

    void lock(node& own) noexcept { ck_spinlock_mcs_lock(&tail_, &own); }
    void unlock(node& own) noexcept { ck_spinlock_mcs_unlock(&tail_, &own); }

private:
    ck_spinlock_mcs_t tail_ = nullptr;
};

/// Copies with plain loads, as its users do. The compiler makes better code of those than of atomic ones.
template <TriviallyCopyable T>
class sequence {
public:
    [[nodiscard]] T load() const noexcept
    {
        for (;;) {
            const unsigned begun = ck_sequence_read_begin(&count_);
            const T copy = value_;
            if (!ck_sequence_read_retry(&count_, begun)) [[likely]]
                return copy;
        }
    }

    template <Updater<T> F>
    void update(F change) noexcept
    {
        const auto held = hold(writers_);
        ck_sequence_write_begin(&count_);
        change(value_);
        ck_sequence_write_end(&count_);
    }

private:
    ck_sequence_t count_{};
    ticket writers_;
    T value_{};
};

const peer_registration registration{
    subject::of(entry<ticket, kind::lock>("ck_ticket", "Concurrency Kit's ticket lock"), origin::peer),
    subject::of(entry<mcs, kind::lock>("ck_mcs", "Concurrency Kit's MCS lock"), origin::peer),
    subject::of(entry<of_payload<sequence>, kind::seq>("ck_sequence", "Concurrency Kit's sequence counter"),
                origin::peer),
};

} // namespace

} // namespace ksync::detail::bench
