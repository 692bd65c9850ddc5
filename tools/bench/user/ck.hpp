// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "peers.hpp"

#include <array>
#include <cstdlib>
#include <deque>
#include <ksync/detail/per_thread_slots.hpp>
#include <mutex>
#include <tools/bench/suites.hpp>

extern "C" {
#include <ck_pr.h>
// Concurrency Kit's one line that is valid C but not C++.
#define ck_pr_fas_ptr(target, value) \
    static_cast<std::remove_reference_t<decltype(*(target))>>((ck_pr_fas_ptr)(target, value))
#include <ck_barrier.h>
#include <ck_brlock.h>
#include <ck_cohort.h>
#include <ck_pflock.h>
#include <ck_rwlock.h>
#include <ck_sequence.h>
#include <ck_tflock.h>
}

namespace ksync::detail::bench {

/// Nodes and records, which Concurrency Kit's caller must allocate, and keep alive after their use.
template <Object Node>
class node_supply {
public:
    Node* another()
    {
        const std::lock_guard held(lock_);
        return &nodes_.emplace_back();
    }

private:
    std::mutex lock_;
    std::deque<Node> nodes_;
};

/// A peer with the same algorithm as the ksync primitive named `ours`.
template <Object T, kind Family, u32 Traits = classic>
constexpr subject twin(const char* ours, const char* name, const char* summary, u32 most_threads = 0) noexcept
{
    subject made = subject::of(entry<T, Family, Traits>(name, summary, most_threads), origin::peer);
    made.twin_of = ours;
    return made;
}

} // namespace ksync::detail::bench
