// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "peers.hpp"
#include <absl/synchronization/mutex.h>
#include <tools/bench/suites.hpp>

namespace ksync::detail::bench {

namespace {

class abseil_mutex {
public:
    /// As in a release build of Abseil, however the installed one was built.
    abseil_mutex() noexcept { absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore); }

    void lock() noexcept ABSL_NO_THREAD_SAFETY_ANALYSIS { mutex_.Lock(); }
    void unlock() noexcept ABSL_NO_THREAD_SAFETY_ANALYSIS { mutex_.Unlock(); }

protected:
    absl::Mutex mutex_;
};

struct abseil_shared_mutex : abseil_mutex {
    void lock_shared() noexcept ABSL_NO_THREAD_SAFETY_ANALYSIS { mutex_.ReaderLock(); }
    void unlock_shared() noexcept ABSL_NO_THREAD_SAFETY_ANALYSIS { mutex_.ReaderUnlock(); }
};

const peer_registration abseil_peers{
    peer<abseil_mutex, kind::lock, may_sleep>("absl_mutex", "absl::Mutex"),
    peer<abseil_shared_mutex, kind::rwlock, may_sleep>("absl_shared_mutex", "absl::Mutex with readers"),
};

} // namespace

} // namespace ksync::detail::bench
