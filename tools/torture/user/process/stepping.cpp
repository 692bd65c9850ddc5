// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "stepping.hpp"

#include "scene.hpp"

#include <csignal>
#include <cstring>
#include <sys/syscall.h>
#include <ucontext.h>

namespace ksync::detail::torture::process {

#if defined(__x86_64__) && defined(__GLIBC__)
namespace {

constexpr greg_t trap_flag = 0x100;

struct planned_signal {
    u32 steps_left;
    const std::function<void()>& handler;
};

/// Null in a thread that has only inherited the trap flag.
constinit thread_local planned_signal* own_plan = nullptr;

/// A trap that is blocked would end the process, so this makes the call itself, and leaves that signal open.
void emulate_if_it_sets_the_mask(ucontext_t& stopped) noexcept
{
    constexpr u8 system_call[] = {0x0f, 0x05};
    greg_t* const registers = stopped.uc_mcontext.gregs;
    const auto pointer_in = [&](int which) { return std::bit_cast<u8*>(registers[which]); };
    if (registers[REG_RAX] != SYS_rt_sigprocmask || !pointer_in(REG_RSI) || pointer_in(REG_RIP)[0] != system_call[0] ||
        pointer_in(REG_RIP)[1] != system_call[1])
        return;
    u64 mask = 0;
    u64 given = 0;
    std::memcpy(&mask, &stopped.uc_sigmask, sizeof(mask));
    std::memcpy(&given, pointer_in(REG_RSI), sizeof(given));
    if (pointer_in(REG_RDX))
        std::memcpy(pointer_in(REG_RDX), &mask, sizeof(mask));
    mask = registers[REG_RDI] == SIG_UNBLOCK ? mask & ~given : registers[REG_RDI] == SIG_BLOCK ? mask | given : given;
    std::memcpy(&stopped.uc_sigmask, &mask, sizeof(mask));
    sigdelset(&stopped.uc_sigmask, SIGTRAP);
    registers[REG_RAX] = 0;
    registers[REG_RIP] += std::ssize(system_call);
}

void on_trap(int, siginfo_t*, void* from_c) noexcept
{
    auto& stopped = *static_cast<ucontext_t*>(from_c);
    if (own_plan && (sigismember(&stopped.uc_sigmask, SIGUSR1) == 1 || --own_plan->steps_left != 0))
        return emulate_if_it_sets_the_mask(stopped);
    stopped.uc_mcontext.gregs[REG_EFL] &= ~trap_flag;
    if (own_plan)
        own_plan->handler();
}

} // namespace

// It makes a call, so nothing lives below its stack pointer.
[[gnu::noinline]] bool interrupt_at(u32 nth, const std::function<void()>& body,
                                    const std::function<void()>& handler) noexcept
{
    struct sigaction action {};
    action.sa_sigaction = on_trap;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGTRAP, &action, nullptr);
    planned_signal planned{nth, handler};
    own_plan = &planned;
    asm volatile("pushfq; orq %0, (%%rsp); popfq" : : "r"(trap_flag) : "memory", "cc");
    body();
    asm volatile("pushfq; andq %0, (%%rsp); popfq" : : "r"(~trap_flag) : "memory", "cc");
    own_plan = nullptr;
    return planned.steps_left == 0;
}
#else
bool interrupt_at(u32, const std::function<void()>& body, const std::function<void()>&) noexcept
{
    return body(), false;
}
#endif

bool can_step() noexcept
{
    return !is_sanitized && interrupt_at(
                                1, [] {}, [] {});
}

} // namespace ksync::detail::torture::process
