// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "replaced_rwlock.hpp"

namespace ksync::detail::preload {

int replaced_rwlock::wait(rw_mode mode, clockid_t clock, const timespec* limit)
{
    if (writer().load(std::memory_order_relaxed) == static_cast<int>(thread_id()))
        return EDEADLK;
    bool has_claim = false;
    // Also when a cancellation unwinds through here.
    rollback gives_up([&] { has_claim ? inner().end_write(kind()) : void(); });
    const auto attempt = [&](deadline end) {
        if (mode == rw_mode::read)
            return inner().read_within(kind(), end);
        has_claim = has_claim || inner().claim_within(end);
        return has_claim && inner().drain_within(end);
    };
    if (const int refusal = wait_for_lock(lock_use::of(rwlock_, caller_), clock, limit, attempt))
        return refusal;
    gives_up.commit();
    return enter(mode);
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
        if (is_inherited)
            inner().forget_waiters();
    });
}

} // namespace ksync::detail::preload
