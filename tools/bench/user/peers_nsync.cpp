// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "peers.hpp"
#include <nsync.h>
#include <tools/bench/suites.hpp>

namespace ksync::detail::bench {
namespace {

using namespace nsync;

class nsync_mutex : non_movable {
public:
    void lock() noexcept { nsync_mu_lock(&mutex_); }
    void unlock() noexcept { nsync_mu_unlock(&mutex_); }
    nsync_mu* handle() noexcept { return &mutex_; }

private:
    nsync_mu mutex_{};
};

struct nsync_shared_mutex : nsync_mutex {
    void lock_shared() noexcept { nsync_mu_rlock(handle()); }
    void unlock_shared() noexcept { nsync_mu_runlock(handle()); }
};

class nsync_condition : non_movable {
public:
    using lock_type = nsync_mutex;

    void wait(nsync_mutex& held) noexcept { nsync_cv_wait(&condition_, held.handle()); }

    void wait_for(nsync_mutex& held, brief_wait timeout) noexcept
    {
        const nsync_time end = nsync_time_add(nsync_time_now(), nsync_time_us(timeout.count()));
        nsync_cv_wait_with_deadline(&condition_, held.handle(), end, nullptr);
    }

    void notify_one() noexcept { nsync_cv_signal(&condition_); }
    void notify_all() noexcept { nsync_cv_broadcast(&condition_); }

private:
    nsync_cv condition_{};
};

const peer_registration nsync_peers{
    peer<nsync_mutex, kind::lock, may_sleep>("nsync_mutex", "nsync_mu"),
    peer<nsync_shared_mutex, kind::rwlock, may_sleep>("nsync_shared_mutex", "nsync_mu with readers"),
    peer<nsync_condition, kind::condition, may_sleep>("nsync_condition_variable", "nsync_cv, with nsync_mu"),
};

} // namespace
} // namespace ksync::detail::bench
