// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Who holds which lock, for CONFIG_KSYNC_DEBUG_LOCKS. A side table, so that the locks do not grow.

#include <ksync/detail/lock_owners.h>
#include <ksync/platform.hpp>

using namespace ksync;
using namespace ksync::detail;

namespace {

/// Only a lock's holder adds or removes its entry, so the lock itself orders these accesses.
struct holding {
    atomic<std::uintptr_t> lock;
    atomic<u32> owner;
};

struct bucket {
    holding entries[7];
    /// Held locks that found no entry. They go unchecked.
    atomic<u32> overflow;
    /// A read of a lock here has ended on another thread, so who reads it is unknown.
    atomic<bool> has_moved_read;
};

constexpr unsigned bucket_bits = 9;

constinit bucket buckets[1U << bucket_bits];

bucket& bucket_of(std::uintptr_t lock) noexcept { return buckets[scatter(lock) >> (64 - bucket_bits)]; }

holding* entry_of(std::uintptr_t lock) noexcept
{
    for (holding& entry : bucket_of(lock).entries) {
        if (entry.lock.load(relaxed) == lock)
            return &entry;
    }
    return nullptr;
}

/// Never 0, which marks an entry whose owner is not written yet.
u32 self() noexcept { return thread_id() + 1; }

/// A reader has an entry of its own, whose owner field counts. Odd, so that it is no lock's address.
std::uintptr_t reader_key(std::uintptr_t lock) noexcept
{
    return static_cast<std::uintptr_t>(scatter(scatter(self()) ^ lock) | 1);
}

} // namespace

void ksync_owners_before_lock(uintptr_t lock)
{
    const holding* entry = entry_of(lock);
    // Acquire pairs with ksync_owners_acquired(): the entry may have passed to another lock of ours.
    if (entry && entry->owner.load(acquire) == self() && entry->lock.load(relaxed) == lock)
        report_misuse("a thread takes a lock that it holds already");
}

void ksync_owners_acquired(uintptr_t lock)
{
    // A lock that was freed while held has left its entry behind.
    if (holding* stale = entry_of(lock)) {
        stale->owner.store(self(), relaxed);
        return;
    }
    for (holding& entry : bucket_of(lock).entries) {
        std::uintptr_t vacant = 0;
        // Acquire pairs with ksync_owners_before_unlock().
        if (entry.lock.compare_exchange_strong(vacant, lock, acquire, relaxed)) {
            entry.owner.store(self(), release); // pairs with ksync_owners_before_lock()
            return;
        }
    }
    bucket_of(lock).overflow.fetch_add(1, relaxed);
}

void ksync_owners_before_unlock(uintptr_t lock)
{
    if (holding* entry = entry_of(lock)) {
        if (entry->owner.load(relaxed) != self())
            report_misuse("a thread releases a lock that another thread holds");
        entry->owner.store(0, relaxed);
        entry->lock.store(0, release); // pairs with ksync_owners_acquired()
    } else if (bucket_of(lock).overflow.load(relaxed) != 0) {
        bucket_of(lock).overflow.fetch_sub(1, relaxed);
    } else {
        report_misuse("a thread releases a lock that nobody holds");
    }
}

uint32_t ksync_owners_count_reads(uintptr_t lock, int change)
{
    const std::uintptr_t key = reader_key(lock);
    holding* entry = entry_of(key);
    if (!entry && change > 0) {
        ksync_owners_acquired(key);
        if ((entry = entry_of(key)) != nullptr)
            entry->owner.store(0, relaxed);
    }
    const u32 before = entry ? entry->owner.load(relaxed) : 0;
    if (change < 0 && before <= 1) {
        if (entry)
            entry->owner.store(self(), relaxed);
        ksync_owners_before_unlock(key);
    } else if (entry) {
        entry->owner.store(before + static_cast<u32>(change), relaxed);
    }
    return bucket_of(lock).has_moved_read.load(relaxed) ? 0 : before;
}

void ksync_owners_end_movable_read(uintptr_t lock)
{
    if (entry_of(reader_key(lock)))
        ksync_owners_count_reads(lock, -1);
    else
        bucket_of(lock).has_moved_read.store(true, relaxed);
}
