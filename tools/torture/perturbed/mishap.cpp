// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "mishap.hpp"
#include "hooks.h"

#include <ksync/detail/scoped_unlock.hpp>
#include <ksync/detail/simple_lock.hpp>

namespace ksync::detail::torture {

namespace {

// Not members, since a background job may look at any time.
constinit atomic<bool> is_memory_refused;
constinit atomic<bool> are_threads_refused;
constinit atomic<u64> hurried_timeout_ns;
constinit atomic<u32> hurried_timeouts;

constinit struct {
    simple_lock lock;
    bool is_open = false;
    u32 count = 0;
    text first[mishap::warnings_kept];
} heard;

alignas(cache_line) constinit atomic<u64> blocks;

void cause(mishap::trouble what) noexcept
{
    is_memory_refused.store(what.lacks_memory, relaxed);
    are_threads_refused.store(what.lacks_threads, relaxed);
    hurried_timeout_ns.store(what.hurries_ns, relaxed);
}

bool is_hurried(u64 timeout_ns) noexcept { return timeout_ns != 0 && timeout_ns == hurried_timeout_ns.load(relaxed); }

} // namespace

mishap::mishap(trouble what) noexcept
{
    const auto held = hold(heard.lock);
    heard.is_open = true;
    heard.count = 0;
    hurried_timeouts.store(0, relaxed);
    cause(what);
}

mishap::~mishap()
{
    cause({});
    const auto held = hold(heard.lock);
    heard.is_open = false;
}

u32 mishap::timeouts() noexcept { return hurried_timeouts.load(relaxed); }

u32 mishap::warnings() noexcept
{
    const auto held = hold(heard.lock);
    return heard.count;
}

const char* mishap::warning(u32 index) noexcept { return heard.first[index].c_str(); }

u64 blocks_in_use() noexcept { return blocks.load(relaxed); }

extern "C" bool ksync_perturbed_lacks_memory() { return is_memory_refused.load(relaxed); }
extern "C" bool ksync_perturbed_lacks_threads() { return are_threads_refused.load(relaxed); }

extern "C" u64 ksync_perturbed_timeout(u64 timeout_ns)
{
    return is_hurried(timeout_ns) ? mishap::hurried_ns : timeout_ns;
}

extern "C" void ksync_perturbed_timed_out(u64 timeout_ns)
{
    if (is_hurried(timeout_ns))
        hurried_timeouts.fetch_add(1, relaxed);
}

extern "C" bool ksync_perturbed_takes_warning(const char* line)
{
    const auto held = hold(heard.lock);
    if (heard.is_open && heard.count++ < mishap::warnings_kept) {
        heard.first[heard.count - 1].clear();
        heard.first[heard.count - 1] << line;
    }
    return heard.is_open;
}

extern "C" void* ksync_perturbed_allocated(void* block)
{
    if (block)
        blocks.fetch_add(1, relaxed);
    return block;
}

extern "C" void* ksync_perturbed_freed(void* block)
{
    if (block)
        blocks.fetch_sub(1, relaxed);
    return block;
}

} // namespace ksync::detail::torture
