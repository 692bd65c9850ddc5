// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "access_stop.hpp"

namespace ksync::detail::torture {

namespace {

constinit atomic<u32> watched_thread;
/// Only that thread uses it.
constinit atomic<access_stop*> armed_stop;

} // namespace

void access_stop::arm() noexcept
{
    armed_stop.store(this, relaxed);
    watched_thread.store(nth_ != 0 ? thread_id() : 0, relaxed);
}

void access_stop::disarm() noexcept
{
    watched_thread.store(0, relaxed);
    reached.give();
}

bool access_stop::is_due_at(uintptr_t site) noexcept
{
    for (u32 index = 0; index < sites_seen_; ++index) {
        if (sites_[index] == static_cast<u32>(site))
            return false;
    }
    sites_[sites_seen_++] = static_cast<u32>(site);
    return sites_seen_ == nth_;
}

void access_stop::before_access(uintptr_t site) noexcept
{
    if (const u32 watched = watched_thread.load(relaxed); watched == 0 || watched != thread_id() || in_interrupt())
        return;
    access_stop& self = *armed_stop.load(relaxed);
    if (!self.is_due_at(site))
        return;
    self.disarm();
    if (may_sleep_here())
        return self.resumed.await();
    // The director may need this CPU.
    for (const u64 start = now_ns(); !self.resumed.is_given() && now_ns() - start < 5 * millisecond;)
        pause();
}

} // namespace ksync::detail::torture
