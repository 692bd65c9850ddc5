// SPDX-License-Identifier: GPL-2.0-only OR MIT
// How a program starts, and each way in which it ends.
#include "internal.hpp"
#include <bit>
#include <utility>

// The command has moved the checked code's .init_array and .fini_array here, so that each execution runs them.
using ksync_listed_function = void (*)();
extern "C" [[gnu::weak, gnu::visibility("hidden")]] const ksync_listed_function __start_ksync_constructors[],
    __stop_ksync_constructors[], __start_ksync_destructors[], __stop_ksync_destructors[];

namespace ksync::detail::model::runtime {

namespace {

/// What exit() or quick_exit() calls, newest first.
class handler_list {
public:
    /// Those of the C++ library's own globals are dropped, since the globals outlive all executions.
    int add(destructor call, opaque argument, site at) noexcept
    {
        if (!is_checking())
            return 0;
        handler* const added = make(handler{call, argument, nullptr}, at);
        added->older = is_alone() ? std::exchange(early_, added) : exchange_newest(added, at);
        return 0;
    }

    void run(site at) noexcept
    {
        handler* left = std::exchange(early_, nullptr);
        for (;;) {
            // A handler may add more.
            left = joined(is_alone() ? std::exchange(early_, nullptr) : exchange_newest(nullptr, at), left);
            if (!left)
                return;
            const handler next = *left;
            left = next.older;
            next.call(next.argument);
        }
    }

private:
    struct handler {
        destructor call;
        opaque argument;
        handler* older;
    };

    /// Relaxed, so that it hides no race in the program. A replay still runs each step after the one that it reads.
    handler* exchange_newest(handler* newest, site at) noexcept
    {
        const update change{.react = put, .first = std::bit_cast<u64>(newest), .verb = ""};
        return std::bit_cast<handler*>(modify(hidden_word(bytes_of(this), exit_handlers), change, at).found);
    }

    static handler* joined(handler* newer, handler* older) noexcept
    {
        handler** end = &newer;
        while (*end)
            end = &(*end)->older;
        *end = older;
        return newer;
    }

    /// Those from before the second thread, which cost no step.
    handler* early_ = nullptr;
};

constinit handler_list at_exit;
constinit handler_list at_quick_exit;

void expect_success(int status, const char* how, site at) noexcept
{
    if (status != 0)
        fail_with(at, "%s %d", how, status);
}

void call_plainly(opaque function) { std::bit_cast<void (*)()>(function)(); }

} // namespace

void run_constructors() noexcept
{
    for (const ksync_listed_function* next = __start_ksync_constructors; next != __stop_ksync_constructors; ++next)
        (*next)();
}

void exit_program(int status, const char* how, site at) noexcept
{
    expect_success(status, how, at);
    destroy_thread_locals();
    at_exit.run(at);
    for (const ksync_listed_function* next = __stop_ksync_destructors; next != __start_ksync_destructors;)
        (*--next)();
    end_process();
}

extern "C" {

int __wrap___cxa_atexit(destructor call, opaque argument) { return at_exit.add(call, argument, KSYNC_RETURN_SITE); }
int __wrap_atexit(opaque function) { return at_exit.add(call_plainly, function, KSYNC_RETURN_SITE); }
int __wrap_at_quick_exit(opaque function) { return at_quick_exit.add(call_plainly, function, KSYNC_RETURN_SITE); }
void __wrap_exit(int status) { exit_program(status, "exit() was called with status", KSYNC_RETURN_SITE); }

void __wrap_quick_exit(int status)
{
    expect_success(status, "quick_exit() was called with status", KSYNC_RETURN_SITE);
    at_quick_exit.run(KSYNC_RETURN_SITE);
    end_process();
}

void __wrap__exit(int status)
{
    expect_success(status, "_exit() was called with status", KSYNC_RETURN_SITE);
    end_process();
}

[[gnu::alias("__wrap__exit")]] void __wrap__Exit(int);

void __wrap_abort() { fail("abort() was called", KSYNC_RETURN_SITE); }
void __wrap___stack_chk_fail() { fail("a buffer on the stack has overflowed", KSYNC_RETURN_SITE); }
void __wrap___assert_fail(const char* condition) { fail_with(KSYNC_RETURN_SITE, "assert(%s) fails", condition); }

/// std::__glibcxx_assert_fail().
void __wrap__ZSt21__glibcxx_assert_failPKciS0_S0_(const char*, int, const char*, const char* condition)
{
    fail_with(KSYNC_RETURN_SITE, "the C++ library's assertion %s fails", condition ? condition : "of reachability");
}
}

} // namespace ksync::detail::model::runtime
