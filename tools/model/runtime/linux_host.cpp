// SPDX-License-Identifier: GPL-2.0-only OR MIT
// The CPUs, threads, clock and log of kernel code, as tools/try/parts/linux/host.h asks for them.
#include "internal.hpp"
#include <bit>
#include <cstdio>
#include <tools/try/parts/linux/per_cpu_area.hpp>

/// A lock's harness defines it.
extern "C" [[gnu::weak]] const unsigned long ksync_tried_size;

namespace ksync::detail::model::runtime {

namespace {

constinit std::byte* first_copy = nullptr;

/// A harness numbers its threads from 0, and their CPUs should match. So there, the first thread has the last CPU.
u32 cpu_of(u32 handle) noexcept
{
    if (!&ksync_tried_size)
        return handle;
    return (handle == 0 ? handle_limit() : handle) - 1;
}

struct start {
    void (*body)(void* argument);
    void* argument;
};

void run_task(u64 record) noexcept
{
    const start& given = *std::bit_cast<const start*>(record);
    given.body(given.argument);
    run_thread_destructors();
}

} // namespace

extern "C" {

unsigned ksync_linux_cpu() { return cpu_of(this_handle()); }
unsigned ksync_linux_cpu_count() { return handle_limit(); }
long ksync_linux_per_cpu_offset() { return first_copy - per_cpu_area::pattern().data(); }
long ksync_linux_per_cpu_stride() { return static_cast<long>(per_cpu_area::stride()); }

void ksync_linux_copy_per_cpu_variables()
{
    const std::span<const std::byte> pattern = per_cpu_area::pattern();
    if (pattern.empty() || first_copy)
        return;
    first_copy = allocate(per_cpu_area::stride() * handle_limit(), per_cpu_area::alignment, site());
    for (u32 cpu = 0; cpu < handle_limit(); ++cpu) {
        std::byte* const copy = first_copy + cpu * per_cpu_area::stride();
        will_write(copy, pattern.size(), site());
        __real_memmove(copy, pattern.data(), pattern.size());
        note_per_cpu_copy({copy, pattern.size()}, pattern.data(), cpu);
    }
}

unsigned ksync_linux_spawn(void (*body)(void*), void* argument)
{
    const start* const record = make(start{body, argument}, KSYNC_RETURN_SITE);
    return cpu_of(spawn(run_task, std::bit_cast<u64>(record), own_handle, KSYNC_RETURN_SITE));
}

void ksync_linux_join(unsigned cpu) { join(cpu + 1 - cpu_of(1), KSYNC_RETURN_SITE); }

unsigned long long ksync_linux_now_ns()
{
    constexpr u64 reading_ns = 10 * microsecond;
    pass_time(reading_ns);
    return now_ns();
}

void ksync_linux_sleep_ns(unsigned long long duration) { pass_time(duration); }
void ksync_linux_print(const char* format, va_list arguments) { std::vfprintf(stdout, format, arguments); }
void ksync_linux_bug(const char* what) { fail(what, KSYNC_RETURN_SITE); }
}

} // namespace ksync::detail::model::runtime
