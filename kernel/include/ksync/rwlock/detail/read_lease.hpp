// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include <ksync/platform.hpp>

namespace ksync::detail {

/// One thread's right to enter one lock for reading without a fence.
///
///     reader                        writer
///     sees the lock open            closes the lock, and fences
///     shows itself                  revokes each lease that does not come back, with a heavy fence
///     checks its lease, or else     looks for readers
///       fences and checks the lock
///
/// A thread earns the lease by many reads of one lock. One that goes on reading finds the lock closed and gives it
/// back, so a writer pays with the heavy fence only for an idle one, and only once.
///
/// Any thread may also evict a lease, whatever lock it is for:
///
///     lock -> lock | evicted, a heavy fence, -> 0
///
/// It admits nobody after the first step. Until the last, the lock's writer cannot rely on that fence, and makes its
/// own.
class read_lease {
public:
    [[nodiscard]] bool is_for(std::uintptr_t lock) const noexcept { return lock_.load(relaxed) == lock; }

    // These two are for the thread, once it has seen the lock open and shown itself. They say whether it is in.

    [[nodiscard, gnu::always_inline]] bool admits(std::uintptr_t lock) const noexcept
    {
        light_fence(); // pairs with a recall's or an eviction's: that sees our entry, or we see the lease gone
        return is_for(lock);
    }

    /// `is_open` must acquire.
    template <Condition F>
    [[gnu::always_inline]] bool admits_after_fence(std::uintptr_t lock, F is_open) noexcept
    {
        if (counted_lock_ != lock) [[unlikely]] {
            counted_lock_ = lock;
            run_ = credit_ = 0;
        }
        if (++run_ >= shortest_run && credit_ + run_ >= reads_to_earn) [[unlikely]] {
            run_ = credit_ = 0;
            change_to(lock);
        }
        fence(seq_cst); // pairs with the writer's: it sees our entry and our lease, or we see the lock closed
        if (is_open())
            return true;
        give_back(lock);
        return false;
    }

    /// For the thread.
    void give_back(std::uintptr_t lock) noexcept
    {
        if (is_for(lock)) {
            change_to(0);
            counted_lock_ = lock;
            run_ = reads_to_earn;
        }
        if (counted_lock_ != lock || run_ == 0)
            return;
        last_run_.store(run_, relaxed);
        credit_ = credit_ + run_ < reads_to_earn ? credit_ + run_ : reads_to_earn;
        run_ = 0;
    }

    /// `lock` is one whose leases the caller has recalled, or 0. Whoever else has taken it away may not yet have
    /// fenced.
    [[nodiscard]] bool may_cover_a_read(std::uintptr_t lock) const noexcept
    {
        const std::uintptr_t seen = lock_.load(acquire); // pairs with change_to(): its last read is shown by then
        return seen != 0 && seen != (lock | revoked);
    }

    // These two are for one thread at a time, with a heavy fence between them.

    /// Says whether there was a lease.
    bool begin_eviction() noexcept
    {
        std::uintptr_t seen = lock_.load(relaxed);
        return seen != 0 && lock_.compare_exchange_strong(seen, seen | evicted, relaxed);
    }

    void end_eviction() noexcept
    {
        if (std::uintptr_t seen = lock_.load(relaxed); (seen & evicted) != 0)
            lock_.compare_exchange_strong(seen, 0, release, relaxed); // pairs with the same as change_to()
    }

    /// A hint: about how many reads the thread made between two writes, or 0 if it has met none since the last call.
    u32 take_last_run() noexcept { return last_run_.load(relaxed) != 0 ? last_run_.exchange(0, relaxed) : 0; }

private:
    friend class lease_recall;

    // Beside the lock's address.
    static constexpr std::uintptr_t revoked = 1;
    static constexpr std::uintptr_t evicted = 2;

    /// So many pay for the heavy fence that a lease may cost. One that comes back by itself has cost none.
    static constexpr u32 reads_to_earn = threshold(512);
    /// Where writes come sooner, a lease saves less than its recall costs.
    static constexpr u32 shortest_run = threshold(32);

    void change_to(std::uintptr_t lock) noexcept
    {
        lock_.store(lock, release); // pairs with lease_recall::add() and may_cover_a_read()
    }

    atomic<std::uintptr_t> lock_;
    std::uintptr_t counted_lock_ = 0;
    /// Reads of that lock since the thread last met a writer, and before that.
    u32 run_ = 0;
    u32 credit_ = 0;
    atomic<u32> last_run_;
};

/// For a writer that has closed a lock and fenced. Once this is destroyed, it sees each entry that the leases covered.
class lease_recall : non_movable {
public:
    lease_recall() noexcept = default;

    ~lease_recall()
    {
        if (has_revoked_)
            heavy_fence(); // pairs with the light fence in admits()
    }

    void add(read_lease& lease, std::uintptr_t lock) noexcept
    {
        std::uintptr_t seen = lock;
        const auto is_back = [&] {
            seen = lease.lock_.load(acquire); // pairs with change_to() and end_eviction()
            return (seen & ~read_lease::evicted) != lock;
        };
        if (spin_briefly(has_revoked_ ? 0 : brief_spin_ns, is_back))
            return;
        lease.lock_.compare_exchange_strong(seen, lock | read_lease::revoked, relaxed);
        has_revoked_ = true;
    }

private:
    bool has_revoked_ = false;
};

} // namespace ksync::detail
