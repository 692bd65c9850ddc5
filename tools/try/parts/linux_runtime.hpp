// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "linux/per_cpu_area.hpp"
#include <cstdio>
#include <cstring>
#include <ksync/platform.hpp>

extern "C" [[noreturn]] void _exit(int status);

// What linux/host.h asks for, and is the same on real CPUs and in the simulator. Each thread has a CPU of its own, so
// none is ever preempted or interrupted on it.
namespace ksync::detail::linux_runtime {

// Each part defines these for its platform.
void note_copy(const std::byte* copy, std::size_t size, u32 cpu) noexcept;
void note_reading(bool is_reading) noexcept;

struct alignas(per_cpu_area::alignment) line_pair {
    std::byte bytes[per_cpu_area::alignment];
};

/// The copies last as long as the process.
inline constinit std::byte* first_copy = nullptr;

/// While any of these is not 0, the thread is in an RCU read-side critical section.
struct context {
    int preempt_count = 0;
    int rcu_nesting = 0;
    int masks = 0;

    int exchange(int& part, int value) noexcept
    {
        const bool was_reading = is_reading();
        const int old = std::exchange(part, value);
        if (is_reading() != was_reading)
            note_reading(!was_reading);
        return old;
    }

    [[nodiscard]] bool is_reading() const noexcept { return (preempt_count | rcu_nesting | masks) != 0; }
};

inline thread_local context own;

// NOLINTBEGIN(misc-definitions-in-headers): one unit of each build includes this
extern "C" {

void ksync_linux_copy_per_cpu_variables()
{
    const std::span<const std::byte> pattern = per_cpu_area::pattern();
    if (pattern.empty() || first_copy)
        return;
    const std::size_t stride = per_cpu_area::stride();
    first_copy =
        reinterpret_cast<std::byte*>(allocate_array<line_pair>(stride / sizeof(line_pair) * ksync_linux_cpu_count()));
    if (!first_copy)
        ksync_linux_fail("there is no memory for the per-CPU variables");
    for (u32 cpu = 0; cpu < ksync_linux_cpu_count(); ++cpu) {
        std::memcpy(first_copy + cpu * stride, pattern.data(), pattern.size());
        note_copy(first_copy + cpu * stride, pattern.size(), cpu);
    }
}

long ksync_linux_per_cpu_offset() { return first_copy - per_cpu_area::pattern().data(); }
long ksync_linux_per_cpu_stride() { return static_cast<long>(per_cpu_area::stride()); }

int ksync_linux_add_preempt_count(int amount) { return own.exchange(own.preempt_count, own.preempt_count + amount); }
int ksync_linux_add_rcu_nesting(int amount) { return own.exchange(own.rcu_nesting, own.rcu_nesting + amount); }
int ksync_linux_mask_interrupts(int masks) { return own.exchange(own.masks, masks); }
int ksync_linux_interrupts_are_masked() { return own.masks; }

void ksync_linux_raise_interrupt(void (*)(void*), void*) { ksync_linux_not_modelled("an interrupt"); }
void ksync_linux_await_interrupts() {}

void ksync_linux_print(const char* format, va_list arguments) { std::vfprintf(stderr, format, arguments); }
void ksync_linux_bug(const char* what) { report_misuse(what); }

void ksync_linux_fail(const char* what)
{
    report_misuse(what);
    _exit(1);
}

/// Ends the stage without a verdict. The command reads descriptor 3.
void ksync_linux_not_modelled(const char* what)
{
    constexpr int skip_status = 4;
    dprintf(3, "it uses %s, which this stage does not model\n", what);
    _exit(skip_status);
}
}
// NOLINTEND(misc-definitions-in-headers)

} // namespace ksync::detail::linux_runtime
