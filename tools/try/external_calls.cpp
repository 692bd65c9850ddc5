// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "external_calls.hpp"
#include <tools/support/pattern.hpp>

namespace ksync::tool {

namespace {

word_list wrapping(word_list names)
{
    for (std::string& name : names)
        name.insert(0, "-Wl,--wrap=");
    return names;
}

} // namespace

word_list system_wrappers()
{
    return wrapping({"syscall", "sched_yield", "thrd_yield", "usleep", "nanosleep", "thrd_sleep", "clock_nanosleep",
                     "clock_gettime", "_ZNSt6chrono3_V212steady_clock3nowEv", "_ZNSt6chrono3_V212system_clock3nowEv",
                     "pthread_self", "thrd_current", "gettid", "sched_getcpu", "__errno_location",
                     "__libc_single_threaded", "__assert_fail", "__cxa_guard_acquire", "__cxa_guard_release"});
}

bool is_understood(const std::string& symbol)
{
    static const pattern understood(
        // Ours, and the instrumentation's
        "^(__wrap_.*|ksync_.*|_ZNK?5ksync.*|__tsan_(atomic(8|16|32|64|_.*_fence)|read|write|func_|vptr_|init).*|"
        "__tsan_volatile_(read|write)[1248]|"
        // Memory and text
        "malloc|calloc|aligned_alloc|posix_memalign|free|_Z(nw|na|dl|da).*|(__)?(mem|str)[a-z]+(_chk)?|"
        "(__)?(f|sn)?printf(_chk)?|f?puts|fwrite|fflush|perror|stdout|stderr|abort|exit|"
        "_ZNK?S[oi].*|_ZSt(4cout|4cerr|4endl.*|ls.*|16__ostream_insert.*)|_ZNKSt5ctype.*|_ZNSt9basic_ios.*|"
        // Numbers
        "rand(_r|om)?|sysconf|get_nprocs|_ZNSt6thread20hardware_concurrencyEv|_ZSt11_Hash_bytes.*|__[a-z]+[dt]i[23]|"
        // The language's support
        "__cxa_.*|__gc?[cx]x?_personality_v0|_Unwind_Resume|_ZSt[0-9]+(__throw_|terminate).*|_ZT[IV].*|__dso_handle|"
        "__(start|stop)_ksync_.*|"
        "_ZNSt[0-9]+[a-z]+_(error|argument)[CD].*|_GLOBAL_OFFSET_TABLE_|__tls_get_addr|__stack_chk_.*)$");
    return understood.is_in(symbol);
}

} // namespace ksync::tool
