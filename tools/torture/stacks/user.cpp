// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Each thread unwinds its own stack, in a signal handler, with the compiler's unwinder.

#include "frames.h"

#include <cinttypes>
#include <csignal>
#include <cstdio>
#include <dlfcn.h>
#include <link.h>
#include <sys/syscall.h>
#include <tools/harness/basics.hpp>
#include <unistd.h>
#include <unwind.h>
#include <userspace/src/saved_errno.hpp>

namespace {

/// It is ignored by default, so one that comes late does no harm.
constexpr int stack_signal = SIGURG;
struct sigaction action_before_stacks;

/// Stands for the instruction that the innermost signal interrupted.
constexpr uintptr_t last_interruption = 0;

struct stack_walk {
    ksync_frames& frames;
    uintptr_t from;
    bool has_passed_it = false;

    _Unwind_Reason_Code visit(_Unwind_Context* frame) noexcept
    {
        int is_interrupted = 0;
        const uintptr_t address = _Unwind_GetIPInfo(frame, &is_interrupted);
        if (address == 0 || frames.count == KSYNC_MOST_FRAMES)
            return _URC_END_OF_STACK;
        if (!has_passed_it && (from == last_interruption ? is_interrupted != 0 : address == from)) {
            has_passed_it = true;
            frames.count = 0;
        }
        frames.at[frames.count++] = is_interrupted != 0 ? address : address - 1;
        return _URC_NO_REASON;
    }
};

void on_stack_signal(int) noexcept
{
    const ksync::detail::saved_errno keep;
    // Back from here, a thread whose wake-up was lost would go on, and undo what the report is about to show. It may
    // hold a lock of the C library that the report needs, so it does not stay for ever.
    if (ksync_torture_save_stack(last_interruption))
        ksync::detail::sleep_ns(30 * ksync::detail::second);
}

/// The file that holds an address.
struct loaded_object {
    uintptr_t address;
    const char* path = nullptr;
    uintptr_t bias = 0;

    bool is(const dl_phdr_info& candidate) noexcept
    {
        for (int index = 0; index < candidate.dlpi_phnum; ++index) {
            const auto& segment = candidate.dlpi_phdr[index];
            if (segment.p_type == PT_LOAD && address - candidate.dlpi_addr - segment.p_vaddr < segment.p_memsz) {
                path = candidate.dlpi_name;
                bias = candidate.dlpi_addr;
                return true;
            }
        }
        return false;
    }
};

} // namespace

void ksync_unwind_begin()
{
    // The unwinder sets itself up at its first use, which a signal handler must not be.
    ksync_frames unused{};
    ksync_unwind_own(&unused, last_interruption);
    struct sigaction action {};
    action.sa_handler = on_stack_signal;
    action.sa_flags = SA_RESTART;
    sigfillset(&action.sa_mask);
    sigaction(stack_signal, &action, &action_before_stacks);
}

// Only workers are interrupted, and they have ended.
void ksync_unwind_end() { sigaction(stack_signal, &action_before_stacks, nullptr); }

uintptr_t ksync_unwind_self() { return static_cast<uintptr_t>(syscall(SYS_gettid)); }

void ksync_unwind_allow()
{
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, stack_signal);
    pthread_sigmask(SIG_UNBLOCK, &only, nullptr);
}

void ksync_unwind_release(uintptr_t) {}

void ksync_unwind_own(ksync_frames* frames, uintptr_t from)
{
    frames->count = 0;
    stack_walk walk{*frames, from};
    _Unwind_Backtrace(
        [](_Unwind_Context* frame, void* from_c) { return static_cast<stack_walk*>(from_c)->visit(frame); }, &walk);
}

bool ksync_unwind_sleeper(ksync_frames*, uintptr_t) { return false; }

void ksync_unwind_interrupt(uintptr_t thread)
{
    const ksync::detail::saved_errno keep;
    syscall(SYS_tgkill, getpid(), thread, stack_signal);
}

// The library's own threads block every signal.
uint32_t ksync_unwind_find_helpers(ksync_helper*, uint32_t) { return 0; }

bool ksync_unwind_describe(uintptr_t address, char* text, size_t size)
{
    loaded_object object{address};
    dl_iterate_phdr(
        [](dl_phdr_info* each, size_t, void* from_c) { return static_cast<loaded_object*>(from_c)->is(*each) ? 1 : 0; },
        &object);
    char program[512]{};
    if (object.path && object.path[0] == '\0' && readlink("/proc/self/exe", program, sizeof(program) - 1) > 0)
        object.path = program;
    Dl_info symbol{};
    dladdr(reinterpret_cast<const char*>(address), &symbol); // NOLINT(performance-no-int-to-ptr): it is only looked up
    const uintptr_t offset = symbol.dli_sname ? address - reinterpret_cast<uintptr_t>(symbol.dli_saddr) : 0;
    static_cast<void>(std::snprintf(text, size, "%.300s+0x%" PRIxPTR " [%s+0x%" PRIxPTR "]",
                                    symbol.dli_sname ? symbol.dli_sname : "?", offset, object.path ? object.path : "?",
                                    address - object.bias));
    return true;
}

void ksync_await_gdb(const char*) {}
