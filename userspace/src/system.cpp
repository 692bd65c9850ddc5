// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Memory, the log, and who and where the calling thread is.

#include "internal.hpp"
#include "saved_errno.hpp"

#include <cstdlib>
#include <ksync/detail/text.hpp>
#include <ksync/platform.hpp>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

using namespace ksync::detail;

namespace {

KSYNC_THREAD_LOCAL u32 cached_thread_id;
KSYNC_THREAD_LOCAL u32 cached_node;
KSYNC_THREAD_LOCAL u32 node_uses;

/// In a child, the id by which the thread that forked is still known as the owner of what it holds.
constinit u32 inherited_id = 0;
constinit ksync::atomic<u32> cpus_at_start{1};

/// Runs before the program changes any thread's CPU affinity.
[[gnu::constructor(101)]] void count_cpus() noexcept
{
    cpu_set_t cpus;
    const bool known = sched_getaffinity(getpid(), sizeof(cpus), &cpus) == 0;
    cpus_at_start.store(static_cast<u32>(known ? CPU_COUNT(&cpus) : CPU_SETSIZE), ksync::relaxed);
}

} // namespace

uint32_t ksync_os_usable_cpus() { return cpus_at_start.load(ksync::relaxed); }

void ksync::detail::ksync_throw_out_of_memory() { throw std::bad_alloc(); }

void* ksync_os_allocate(size_t size, size_t alignment)
{
    if (alignment <= alignof(std::max_align_t))
        return std::malloc(size);
    return std::aligned_alloc(alignment, (size + alignment - 1) / alignment * alignment);
}

void ksync_os_free(void* memory) { std::free(memory); }

void ksync_os_log(const char* line)
{
    const saved_errno keep;
    text whole;
    (whole << "ksync: " << line).end_line();
    syscall(SYS_write, STDERR_FILENO, whole.c_str(), whole.size());
}

void ksync_os_misuse(const char* what)
{
    text line;
    line << "misuse: " << what;
    log_line(line.c_str());
    std::abort();
}

void ksync::detail::keep_thread_id() noexcept { inherited_id = cached_thread_id; }

uint32_t ksync_os_thread_id()
{
    if (cached_thread_id == 0) {
        // Should Linux hand out the inherited id again, the two threads swap.
        const auto id = static_cast<u32>(syscall(SYS_gettid));
        cached_thread_id = id != inherited_id ? id : static_cast<u32>(getpid());
    }
    return cached_thread_id;
}

uint32_t ksync_os_current_node()
{
    // Threads seldom change nodes, and asking costs as much as a lock.
    if (node_uses++ % 256 == 0) {
        const saved_errno keep;
#ifdef __GLIBC__
        getcpu(nullptr, &cached_node); // by the vDSO
#else
        syscall(SYS_getcpu, nullptr, &cached_node, nullptr);
#endif
    }
    return cached_node;
}

uint32_t ksync_os_current_cpu()
{
    const int cpu = sched_getcpu();
    return cpu < 0 ? thread_id() : static_cast<u32>(cpu);
}
