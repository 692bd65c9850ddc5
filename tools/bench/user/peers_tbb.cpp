// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "peers.hpp"
#include <oneapi/tbb/mutex.h>
#include <oneapi/tbb/spin_rw_mutex.h>
#include <tools/bench/suites.hpp>

namespace ksync::detail::bench {

namespace {

const peer_registration registration{
    subject::of(entry<tbb::mutex, kind::lock, may_sleep>("tbb_mutex", "oneTBB's tbb::mutex"), origin::peer),
    subject::of(entry<tbb::spin_rw_mutex, kind::rwlock>("tbb_spin_rw_mutex", "oneTBB's tbb::spin_rw_mutex"),
                origin::peer),
};

} // namespace

} // namespace ksync::detail::bench
