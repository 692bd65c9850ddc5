// SPDX-License-Identifier: GPL-2.0-only OR MIT
#pragma once

#include "linux_runtime.hpp"
#include <ksync/rcu/rcu_domain.hpp>
#include <thread>

// Kernel code in a program: each thread borrows a CPU's number for as long as it lives.
// NOLINTBEGIN(misc-definitions-in-headers): one unit of each build includes this
namespace ksync::detail::linux_runtime {

void note_copy(const std::byte*, std::size_t, u32) noexcept {}

void note_reading([[maybe_unused]] bool is_reading) noexcept
{
#ifdef KSYNC_TRIED_USES_RCU
    is_reading ? rcu_default_domain().lock() : rcu_default_domain().unlock();
#endif
}

class borrowed_cpu : non_movable {
public:
    ~borrowed_cpu()
    {
        if (number_ != none)
            is_taken[number_].store(false, release); // pairs with take()
    }

    static u32 take() noexcept
    {
        u32 number = KSYNC_LINUX_CPUS - 1;
        // Acquire pairs with the destructor, for the per-CPU variables.
        spin_until([&] { return !is_taken[number = (number + 1) % KSYNC_LINUX_CPUS].exchange(true, acquire); });
        return number;
    }

    void adopt(u32 taken) noexcept { number_ = taken; }
    [[nodiscard]] u32 number() noexcept { return number_ != none ? number_ : number_ = take(); }

private:
    static constexpr u32 none = ~u32{0};
    static inline constinit atomic<bool> is_taken[KSYNC_LINUX_CPUS];

    u32 number_ = none;
};

inline thread_local borrowed_cpu own_cpu;

extern "C" {

unsigned ksync_linux_cpu() { return own_cpu.number(); }
unsigned ksync_linux_cpu_count() { return KSYNC_LINUX_CPUS; }
unsigned long long ksync_linux_now_ns() { return now_ns(); }
void ksync_linux_sleep_ns(unsigned long long duration)
{
    std::this_thread::sleep_for(std::chrono::nanoseconds(duration));
}
void ksync_linux_synchronize_rcu() { rcu_synchronize(); }

unsigned ksync_linux_spawn(void (*body)(void*), void* argument)
{
    const u32 cpu = borrowed_cpu::take();
    std::thread([=] { own_cpu.adopt(cpu), body(argument); }).detach();
    return cpu;
}

/// Once a task has ended, its CPU may go to a thread that lives on.
void ksync_linux_join(unsigned) { ksync_linux_not_modelled("kthread_stop()"); }

/// Kernel code counts on its holders not being preempted, so here a waiter must yield now and then.
void ksync_linux_relax()
{
    constexpr u32 pauses_between_yields = 256;
    static thread_local u32 pauses = 0;
    ++pauses % pauses_between_yields == 0 ? yield_cpu() : pause();
}
}

} // namespace ksync::detail::linux_runtime
// NOLINTEND(misc-definitions-in-headers)
