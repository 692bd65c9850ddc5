// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "replaced_rwlock.hpp"

#include <chrono>

namespace ksync::detail {

/// For a lock that no thread is using just now.
struct compact_repair {
    /// In the child of a fork(). It stays held as it was.
    static void forget_waiters(compact_shared_mutex& lock) noexcept
    {
        using state = compact_state;
        new (&lock.turnstile_) mutex;
        atomic<u32>& word = lock.state_.word_;
        const u32 seen = word.load(relaxed);
        // Beside a writer, any counted reader was about to back out.
        word.store(seen & ~(state::reserved | ((seen & state::written) != 0 ? state::readers : state::closed)),
                   relaxed);
    }

    /// Programs initialize a lock again while it is held, above all in a child, and glibc lets them.
    static void forget_predecessor(compact_shared_mutex& lock) noexcept
    {
        compact_state::table().forget_readers(lock.state_.readers_key());
    }
};

namespace preload {

int replaced_rwlock::wait(rw_mode mode, clockid_t clock, const timespec* limit)
{
    if (writer().load(std::memory_order_relaxed) == static_cast<int>(thread_id()))
        return EDEADLK;
    // A reader may come to wait behind a writer that waits for another reader, which waits for the first. glibc lets it
    // pass, so it must try that again at times. Ever less often, since it then loses its place in the queue.
    u64 until_next_try = 10 * millisecond;
    const auto attempt = [&](u64 ns) KSYNC_NO_THREAD_SAFETY_ANALYSIS {
        using std::chrono::nanoseconds;
        if (mode == rw_mode::write)
            return ns == forever ? (inner().lock(), true) : inner().try_lock_for(nanoseconds(ns));
        until_next_try = smaller(2 * until_next_try, 3600 * second);
        return inner().try_lock_shared_for(nanoseconds(smaller(ns, until_next_try))) || take(mode);
    };
    const int refusal = wait_for_lock(lock_use::of(rwlock_, caller_), clock, limit, attempt);
    return refusal != 0 ? refusal : enter(mode);
}

void replaced_rwlock::pass_through() noexcept
{
    is_replaced_ = false;
    if (!settled.shared->has_passed_rwlock_through.load(relaxed))
        settled.shared->has_passed_rwlock_through.store(true, relaxed);
}

void replaced_rwlock::adopt() noexcept
{
    stamp().renew([this](bool is_inherited) {
        note_first_use(lock_use::of(rwlock_, caller_), is_inherited);
        is_inherited ? compact_repair::forget_waiters(inner()) : compact_repair::forget_predecessor(inner());
    });
}

} // namespace preload
} // namespace ksync::detail
