// SPDX-License-Identifier: GPL-2.0-only OR MIT
// Threads of POSIX and C11: how they start and end.
#include "internal.hpp"
#include <bit>
#include <csetjmp>
#include <unwind.h>

namespace ksync::detail::model::runtime {

namespace {

/// A pthread_t or thrd_t is the address of one. Like glibc's it is aligned, which a lock may use for flags.
struct alignas(cache_line) thread_record {
    opaque (*posix_body)(opaque) = nullptr;
    int (*c11_body)(opaque) = nullptr;
    opaque argument = nullptr;
    opaque result = nullptr;
    u32 handle = 0;
    /// It has been joined or detached.
    bool is_claimed = false;
    /// Only the parent writes these two, so whoever has joined it may follow them.
    thread_record* last_child = nullptr;
    thread_record* older_sibling = nullptr;
    char name[16]{};
};

/// What pthread_cleanup_push() keeps on the stack, in C.
using cleanup = __pthread_unwind_buf_t;

struct thread_state {
    thread_record* record = nullptr;
    /// pthread_exit() unwinds the frames below this.
    std::uintptr_t base_frame = 0;
    cleanup* last_cleanup = nullptr;
    _Unwind_Exception unwinding{};
};

constinit thread_local thread_state own_thread;
/// The record of a thread that pthread_create() did not start.
constinit thread_local thread_record adopted;
/// Only the first thread uses this.
constinit bool main_has_created = false;

thread_record& own_record() noexcept
{
    if (!own_thread.record) {
        adopted.handle = own_mark() - 1;
        own_thread.record = &adopted;
    }
    return *own_thread.record;
}

/// Not noexcept, since pthread_exit() unwinds it.
template <std::invocable F>
[[gnu::noinline]] auto from_base_frame(F body)
{
    own_thread.base_frame = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
    return body();
}

opaque as_result(int status) noexcept { return std::bit_cast<opaque>(std::intptr_t{status}); }

void run_thread(u64 address) noexcept
{
    thread_record& self = *std::bit_cast<thread_record*>(address);
    own_thread.record = &self;
    self.handle = this_handle();
    self.result = from_base_frame(
        [&] { return self.posix_body ? self.posix_body(self.argument) : as_result(self.c11_body(self.argument)); });
    run_thread_destructors();
}

int create_thread(thread_record** id, const thread_record& wanted, site at) noexcept
{
    thread_record* const child = make(wanted, at);
    child->older_sibling = own_record().last_child;
    own_record().last_child = child;
    if (this_handle() == 0)
        main_has_created = true;
    set(*id, child, at);
    child->handle = spawn(run_thread, std::bit_cast<u64>(child), own_handle, at);
    return 0;
}

void claim(thread_record* thread, site at) noexcept
{
    expect(thread != nullptr, "a thread that was never created is joined or detached", at);
    will_write(&thread->is_claimed, sizeof(bool), at);
    expect(!thread->is_claimed, "a thread is joined or detached that already was", at);
    thread->is_claimed = true;
}

int join_thread(thread_record* thread, site at) noexcept
{
    if (thread == &own_record())
        return EDEADLK;
    claim(thread, at);
    join(thread->handle, at);
    return 0;
}

void join_family(const thread_record& thread) noexcept
{
    join(thread.handle, site());
    for (const thread_record* child = thread.last_child; child; child = child->older_sibling)
        join_family(*child);
}

/// After main() has called pthread_exit(), the process exits with its last thread.
void exit_after_all(u64 first) noexcept
{
    join_family(*std::bit_cast<const thread_record*>(first));
    exit_program(0, "", site());
}

cleanup*& previous_of(cleanup* handler) noexcept { return reinterpret_cast<cleanup*&>(handler->__pad[0]); }

/// The unwinder calls this before it runs each frame's destructors.
_Unwind_Reason_Code before_frame(int, _Unwind_Action actions, _Unwind_Exception_Class, _Unwind_Exception*,
                                 _Unwind_Context* context, void*)
{
    const std::uintptr_t stack = _Unwind_GetCFA(context);
    const bool is_last = (actions & _UA_END_OF_STACK) != 0 || stack > own_thread.base_frame;
    cleanup* const handler = own_thread.last_cleanup;
    if (handler && (is_last || stack > reinterpret_cast<std::uintptr_t>(handler))) {
        own_thread.last_cleanup = previous_of(handler);
        // The handler ends by calling __pthread_unwind_next().
        siglongjmp(reinterpret_cast<__jmp_buf_tag*>(handler->__cancel_jmp_buf), 1);
    }
    if (!is_last)
        return _URC_NO_REASON;
    run_thread_destructors();
    if (this_handle() == 0)
        spawn(exit_after_all, std::bit_cast<u64>(&own_record()), own_handle, site());
    end_thread();
}

[[noreturn]] void unwind_thread(site at)
{
    if (own_thread.base_frame == 0)
        stop_at_unseen("pthread_exit() in a thread that the program did not create");
    own_thread.unwinding.exception_cleanup = [](_Unwind_Reason_Code, _Unwind_Exception*) {
        fail("pthread_exit() is caught by a catch (...) that does not rethrow", KSYNC_RETURN_SITE);
    };
    _Unwind_ForcedUnwind(&own_thread.unwinding, before_frame, nullptr);
    fail("pthread_exit() cannot unwind the stack", at);
}

} // namespace

bool is_alone() noexcept { return this_handle() == 0 && !main_has_created; }
int run_as_main(int (*body)()) noexcept { return from_base_frame(body); }

extern "C" {

int __wrap_pthread_create(thread_record** id, const pthread_attr_t* attributes, opaque (*body)(opaque), opaque argument)
{
    int state = PTHREAD_CREATE_JOINABLE;
    if (attributes)
        pthread_attr_getdetachstate(attributes, &state);
    return create_thread(id, {.posix_body = body, .argument = argument, .is_claimed = state == PTHREAD_CREATE_DETACHED},
                         KSYNC_RETURN_SITE);
}

int __wrap_thrd_create(thread_record** id, int (*body)(opaque), opaque argument)
{
    return create_thread(id, {.c11_body = body, .argument = argument}, KSYNC_RETURN_SITE);
}

int __wrap_pthread_join(thread_record* thread, opaque* result)
{
    const int error = join_thread(thread, KSYNC_RETURN_SITE);
    if (error == 0 && result)
        set(*result, thread->result, KSYNC_RETURN_SITE);
    return error;
}

int __wrap_thrd_join(thread_record* thread, int* result)
{
    const int error = join_thread(thread, KSYNC_RETURN_SITE);
    if (error == 0 && result)
        set(*result, static_cast<int>(std::bit_cast<std::intptr_t>(thread->result)), KSYNC_RETURN_SITE);
    return c11_result(error);
}

int __wrap_pthread_detach(thread_record* thread) { return claim(thread, KSYNC_RETURN_SITE), 0; }
thread_record* __wrap_pthread_self() { return &own_record(); }
int __wrap_pthread_equal(const thread_record* left, const thread_record* right) { return left == right ? 1 : 0; }

[[gnu::alias("__wrap_pthread_detach")]] int __wrap_thrd_detach(thread_record*);
[[gnu::alias("__wrap_pthread_self")]] thread_record* __wrap_thrd_current();
[[gnu::alias("__wrap_pthread_equal")]] int __wrap_thrd_equal(const thread_record*, const thread_record*);

void __wrap_pthread_exit(opaque result)
{
    own_record().result = result;
    unwind_thread(KSYNC_RETURN_SITE);
}

void __wrap_thrd_exit(int status)
{
    own_record().result = as_result(status);
    unwind_thread(KSYNC_RETURN_SITE);
}

void __wrap___pthread_register_cancel(cleanup* handler)
{
    previous_of(handler) = own_thread.last_cleanup;
    own_thread.last_cleanup = handler;
}

void __wrap___pthread_unregister_cancel(cleanup* handler) { own_thread.last_cleanup = previous_of(handler); }
void __wrap___pthread_unwind_next() { unwind_thread(KSYNC_RETURN_SITE); }

// No thread is ever cancelled.
void __wrap_pthread_testcancel() {}
int __wrap_pthread_setcancelstate(int, int* old) { return old ? set(*old, 0, KSYNC_RETURN_SITE), 0 : 0; }
[[gnu::alias("__wrap_pthread_setcancelstate")]] int __wrap_pthread_setcanceltype(int, int*);

int __wrap_pthread_setname_np(thread_record* thread, const char* name)
{
    const std::size_t size = read_string(name, KSYNC_RETURN_SITE) + 1;
    if (size > sizeof(thread->name))
        return ERANGE;
    __real_memmove(reinterpret_cast<std::byte*>(thread->name), bytes_of(name), size);
    return 0;
}

int __wrap_pthread_getname_np(thread_record* thread, std::byte* name, std::size_t room)
{
    if (room < sizeof(thread->name))
        return ERANGE;
    will_write(name, sizeof(thread->name), KSYNC_RETURN_SITE);
    __real_memmove(name, bytes_of(thread->name), sizeof(thread->name));
    return 0;
}
}

} // namespace ksync::detail::model::runtime
