// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The command loads this, and runs it with its own harnesses.
#include "candidate.hpp"
#include <tools/bench/suites/locks.hpp>
#include <tools/torture/suites/locks.hpp>

#ifdef KSYNC_TRIED_KERNEL_CODE
#include "linux_threads.hpp"
#endif

namespace ksync::detail {

extern "C" {
[[gnu::visibility("default")]] constinit torture::subject ksync_tried_torture =
    torture::subject::of(tried_entry, origin::ours);
[[gnu::visibility("default")]] constinit bench::subject ksync_tried_lock =
    bench::subject::of(tried_as<kind::lock>, origin::ours);
[[gnu::visibility("default")]] constinit bench::subject ksync_tried_rwlock =
    bench::subject::of(tried_as<kind::rwlock>, origin::ours);
[[gnu::visibility("default")]] constinit bool ksync_tried_shares = BasicSharedLockable<tried_lock>;
}

} // namespace ksync::detail
