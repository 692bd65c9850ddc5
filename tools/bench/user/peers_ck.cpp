// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ck.hpp"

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

template <bool BacksOff>
class fetch_and_store {
public:
    void lock() noexcept { BacksOff ? ck_spinlock_fas_lock_eb(&lock_) : ck_spinlock_fas_lock(&lock_); }
    void unlock() noexcept { ck_spinlock_fas_unlock(&lock_); }

private:
    ck_spinlock_fas_t lock_{};
};

class anderson : non_movable {
public:
    using node = ck_spinlock_anderson_thread_t*;

    anderson() noexcept = default;
    /// It is fastest with a power of two of slots.
    explicit anderson(u32 threads) noexcept { ck_spinlock_anderson_init(&lock_, slots_, std::bit_ceil(threads)); }

    void lock(node& own) noexcept { ck_spinlock_anderson_lock(&lock_, &own); }
    void unlock(node& own) noexcept { ck_spinlock_anderson_unlock(&lock_, own); }

private:
    ck_spinlock_anderson_t lock_{};
    alignas(cache_line) ck_spinlock_anderson_thread_t slots_[max_thread_slots]{};
};

class clh {
public:
    clh() noexcept : clh(1) {}
    explicit clh(u32 threads) noexcept : nodes_(threads), hands_(threads)
    {
        ck_spinlock_clh_init(&tail_, &unowned_);
        for (u32 thread = 0; thread < threads; ++thread)
            hands_[thread] = &nodes_[thread];
    }

    void lock(unsigned self) noexcept { ck_spinlock_clh_lock(&tail_, hands_[self]); }
    void unlock(unsigned self) noexcept { ck_spinlock_clh_unlock(&hands_[self]); }

private:
    ck_spinlock_clh_t* tail_ = nullptr;
    alignas(cache_line) ck_spinlock_clh_t unowned_{};
    per_thread_slots<ck_spinlock_clh_t> nodes_;
    per_thread_slots<ck_spinlock_clh_t*> hands_;
};

// Its macro calls these with untyped pointers.
void take_ticket(void* lock, void*) noexcept { static_cast<ticket*>(lock)->lock(); }
void return_ticket(void* lock, void*) noexcept { static_cast<ticket*>(lock)->unlock(); }
bool never_asked(void*, void*) noexcept { std::abort(); }
CK_COHORT_PROTOTYPE(tickets, take_ticket, return_ticket, never_asked, take_ticket, return_ticket, never_asked)

/// A cohort of ticket locks, with as many clusters and local handoffs as ours.
class cohort : non_movable {
public:
    struct node {
        u32 cluster = current_node() % clusters;
    };

    cohort() noexcept
    {
        constexpr int most_local_handoffs = 64;
        for (local& each : locals_)
            ck_cohort_tickets_init(&each.state, &global_, &each.lock, most_local_handoffs);
    }

    void lock(node& own) noexcept { ck_cohort_tickets_lock(&locals_[own.cluster].state, nullptr, nullptr); }
    void unlock(node& own) noexcept { ck_cohort_tickets_unlock(&locals_[own.cluster].state, nullptr, nullptr); }

private:
    static constexpr u32 clusters = 8;

    struct alignas(cache_line) local {
        ck_cohort_tickets state{};
        ticket lock;
    };

    ticket global_;
    local locals_[clusters];
};

class writers_first {
public:
    void lock() noexcept { ck_rwlock_write_lock(&lock_); }
    void unlock() noexcept { ck_rwlock_write_unlock(&lock_); }
    void lock_shared() noexcept { ck_rwlock_read_lock(&lock_); }
    void unlock_shared() noexcept { ck_rwlock_read_unlock(&lock_); }

private:
    ck_rwlock_t lock_{};
};

class task_fair {
public:
    void lock() noexcept { ck_tflock_ticket_write_lock(&lock_); }
    void unlock() noexcept { ck_tflock_ticket_write_unlock(&lock_); }
    void lock_shared() noexcept { ck_tflock_ticket_read_lock(&lock_); }
    void unlock_shared() noexcept { ck_tflock_ticket_read_unlock(&lock_); }

private:
    ck_tflock_ticket_t lock_{};
};

class by_phases {
public:
    void lock() noexcept { ck_pflock_write_lock(&lock_); }
    void unlock() noexcept { ck_pflock_write_unlock(&lock_); }
    void lock_shared() noexcept { ck_pflock_read_lock(&lock_); }
    void unlock_shared() noexcept { ck_pflock_read_unlock(&lock_); }

private:
    ck_pflock_t lock_{};
};

class big_reader {
public:
    /// Registers at its first read.
    struct node : non_movable {
        ck_brlock_reader_t reader{};
        ck_brlock_t* known_to = nullptr;

        ~node()
        {
            if (known_to)
                ck_brlock_read_unregister(known_to, &reader);
        }
    };

    void lock(node&) noexcept { ck_brlock_write_lock(&lock_); }
    void unlock(node&) noexcept { ck_brlock_write_unlock(&lock_); }

    void lock_shared(node& own) noexcept
    {
        if (!own.known_to) [[unlikely]]
            ck_brlock_read_register(own.known_to = &lock_, &own.reader);
        ck_brlock_read_lock(&lock_, &own.reader);
    }

    static void unlock_shared(node& own) noexcept { ck_brlock_read_unlock(&own.reader); }

private:
    ck_brlock_t lock_{};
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

// clang-format off
const peer_registration ck_peers{
    twin<ticket, kind::lock, no_traits>("plain_ticket_lock", "ck_ticket", "Concurrency Kit's ticket lock"),
    twin<mcs, kind::lock, no_traits>("mcs_lock", "ck_mcs", "Concurrency Kit's MCS lock"),
    twin<fetch_and_store<false>, kind::lock, no_traits>("ttas_lock", "ck_fas",
        "Concurrency Kit's test-and-test-and-set lock, which is not fair to its waiters"),
    twin<fetch_and_store<true>, kind::lock>("backoff_lock", "ck_fas_eb", "the same with exponential backoff"),
    twin<anderson, kind::lock>("anderson_lock", "ck_anderson", "Concurrency Kit's array lock", max_thread_slots),
    twin<clh, kind::lock>("clh_lock", "ck_clh", "Concurrency Kit's CLH lock", max_thread_slots),
    twin<cohort, kind::lock>("cohort_lock", "ck_cohort", "Concurrency Kit's cohort of ticket locks"),
    twin<writers_first, kind::rwlock>("writer_pref_rwlock", "ck_rwlock", "Concurrency Kit's lock that prefers writers"),
    twin<task_fair, kind::rwlock>("fair_rwlock", "ck_tflock", "Concurrency Kit's task-fair ticket lock"),
    twin<by_phases, kind::rwlock, no_traits>("phase_fair_rwlock", "ck_pflock", "Concurrency Kit's phase-fair lock"),
    peer<big_reader, kind::rwlock>("ck_brlock", "Concurrency Kit's lock with a counter for each reader"),
    peer<of_payload<sequence>, kind::seq>("ck_sequence", "Concurrency Kit's sequence counter"),
};
// clang-format on

} // namespace

} // namespace ksync::detail::bench
